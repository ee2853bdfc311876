from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Only one of them compiles kernels, which the later files then find in the cache.
LONGEST_FILES = ("test_docs.py", "test_fault_tolerance.py", "test_two_hosts.py")


def pytest_collection_modifyitems(items):
    """A file runs in one process, so a long one that starts late leaves a core idle."""
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)
