const AXIS = { automargin: true, gridcolor: "#e9ecef", linecolor: "#b4bac2", zeroline: false };
const LAYOUT = {
  height: 360,
  margin: { l: 10, r: 16, t: 10, b: 10 },
  font: { family: "system-ui, sans-serif", size: 12, color: "#1c2430" },
  showlegend: true,
  legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", maxheight: 0.4 },
  hoverlabel: { namelength: -1 },
  modebar: { orientation: "v" },
};
// The buttons are listed, since some of Plotly's own lead to its website.
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

function draw(option) {
  const chart = option.querySelector(".chart");
  if (!chart) return;
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  const axes = { xaxis: { ...AXIS, ...layout.xaxis }, yaxis: { ...AXIS, ...layout.yaxis } };
  const whole = { ...LAYOUT, ...layout, ...axes };
  chart.style.height = `${whole.height}px`;
  Plotly.newPlot(chart, data, whole, CONFIG);
}

function choose(block, chosen) {
  const options = block.querySelectorAll(".option");
  options.forEach((option, index) => (option.hidden = index !== chosen));
  block.querySelectorAll(".choice button").forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
  draw(options[chosen]);
}

document.querySelectorAll(".overview").forEach(draw);
for (const block of document.querySelectorAll(".block")) {
  const onChoice = (event) => choose(block, Number(event.target.value));
  block.querySelector("select")?.addEventListener("change", onChoice);
  block.querySelectorAll(".choice button").forEach((button) => button.addEventListener("click", onChoice));
  choose(block, 0);
}
