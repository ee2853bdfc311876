"""Small routing instances, written out."""

from bellbench_solvers.routing.model.instance import RoutingInstance


def on_a_road(schools, stops, **rules):
    """Schools are id: (position, earliest[, latest]) and stops id: (position, school, pupils).

    Positions are minutes of driving along one road.
    """
    sites = schools | stops
    places = [{"id": id, "x": 1000 * site[0], "y": 0} for id, site in sites.items()]
    return _instance({"metric": "euclidean", "speed_kmh": 60}, places, schools, stops, rules)


def split_pays(direction="to_school", **rules):
    """Two buses are enough if school "two" has a trip for each stop, though one trip could take both."""
    bells = ["08:00", "08:21"] if direction == "to_school" else ["08:21", "08:00"]
    schools = {"one": (0, bells[0]), "two": (0, bells[1])}
    stops = {"a": (1, "one", 30), "b": (1, "one", 30), "east": (10, "two", 5), "west": (-10, "two", 5)}
    return on_a_road(schools, stops, direction=direction, **rules)


def with_matrix(schools, stops, minutes, **rules):
    """The same without positions. `minutes` has drives such as "a b": 3, and the rest take an hour."""
    ids = [*schools, *stops]
    matrix = [[minutes.get(f"{start} {end}", 60 * (start != end)) for end in ids] for start in ids]
    schools, stops = ({id: (None, *row) for id, row in table.items()} for table in (schools, stops))
    return _instance(
        {"metric": "matrix", "minutes": matrix}, [{"id": id} for id in ids], schools, stops, rules
    )


def _instance(travel, places, schools, stops, rules):
    def rows(table, *columns):
        return [
            {"id": id, "place": id, **dict(zip(columns, row[1:], strict=False))} for id, row in table.items()
        ]

    return RoutingInstance.model_validate(
        {
            "name": "example",
            "travel": travel,
            "rules": {"capacity": 30, **rules},
            "places": places,
            "schools": rows(schools, "earliest", "latest"),
            "stops": rows(stops, "school", "pupils"),
        }
    )
