// Draws each [data-plot] from the JSON that follows it.

const drawn = new WeakMap();
const isTouch = matchMedia("(pointer: coarse)").matches;
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: "reset" };
let plotlyLoaded;

function loadPlotly() {
  plotlyLoaded ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = new URL("plotly.min.js", import.meta.url);
    script.onload = resolve;
    script.onerror = () => {
      plotlyLoaded = undefined;
      reject(new Error("Plotly's script did not load"));
    };
    document.head.append(script);
  });
  return plotlyLoaded;
}

function withColours(text) {
  const style = getComputedStyle(document.documentElement);
  return text.replace(/var\((--[a-z-]+)\)/g, (_, name) => style.getPropertyValue(name).trim());
}

function fullLayout({ xaxis = {}, yaxis = {}, ...own }) {
  const axis = { automargin: true, gridcolor: "var(--line)", zerolinecolor: "var(--line)" };
  const timeAxis = {
    showgrid: false,
    ticks: "outside",
    tickcolor: "var(--edge)",
    tickangle: 0,
    hoverformat: "%d %b %Y, %H:%M",
    tickformatstops: [
      { dtickrange: [null, 86_399_999], value: "%H:%M\n%d %b" },
      { dtickrange: [86_400_000, null], value: "%d %b" },
    ],
  };
  return {
    // A zoom lasts until the user picks another time range.
    uirevision: location.search || "default",
    // Dragging on a phone must scroll the page.
    dragmode: isTouch ? false : "zoom",
    hovermode: "x unified",
    hoverlabel: { bgcolor: "var(--card)", bordercolor: "var(--edge)", font: { color: "var(--ink)" } },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "var(--quiet)" },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    margin: { l: 36, r: 6, t: 28, b: 34 },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1.02, yanchor: "bottom", traceorder: "reversed" },
    xaxis: { ...axis, ...(xaxis.type === "date" ? timeAxis : {}), ...xaxis },
    yaxis: { ...axis, ticklabelstandoff: 4, ...yaxis },
    ...own,
  };
}

export async function drawPlots() {
  for (const element of document.querySelectorAll("[data-plot]")) {
    await loadPlotly();
    if (!element.isConnected) continue;
    const { data, layout } = JSON.parse(element.nextElementSibling.textContent);
    const figure = withColours(JSON.stringify({ data, layout: fullLayout(layout), config: CONFIG }));
    const isBeingDragged = document.querySelector(".dragcover");
    if (drawn.get(element) === figure || isBeingDragged) continue;
    drawn.set(element, figure);
    await Plotly.react(element, JSON.parse(figure));
    // Let a click or a key in between two plots.
    await new Promise((resolve) => setTimeout(resolve));
  }
}
