// Draws each [data-plot] from the JSON that follows it.

const drawn = new Map();
const isTouch = matchMedia("(pointer: coarse)").matches;
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };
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
    // Keeps lines hidden that the user has switched off.
    uirevision: "kept",
    // Dragging on a phone must scroll the page.
    dragmode: isTouch ? false : "zoom",
    hovermode: "x unified",
    hoverlabel: { bgcolor: "var(--card)", bordercolor: "var(--edge)", font: { color: "var(--ink)" } },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "var(--quiet)" },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    margin: { l: 36, r: 6, t: 32, b: 34 },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1.02, yanchor: "bottom", traceorder: "reversed" },
    xaxis: { ...axis, ...(xaxis.type === "date" ? timeAxis : {}), ...xaxis },
    yaxis: { ...axis, ticklabelstandoff: 4, ...yaxis },
    ...own,
  };
}

// A zoomed plot stands still, and says so, until a double click or another time range frees it.
function holdWhileZoomed(element) {
  element.on("plotly_relayout", (change) => {
    if (Object.keys(change).some((key) => key.endsWith(".range[0]"))) element.dataset.zoomed = "";
  });
  element.on("plotly_doubleclick", () =>
    // Once Plotly has finished with the click.
    setTimeout(() => {
      release(element);
      drawPlots();
    }),
  );
}

function release(element) {
  if (!("zoomed" in element.dataset)) return;
  delete element.dataset.zoomed;
  drawn.delete(element);
  Plotly.purge(element);
}

export function releasePlots() {
  document.querySelectorAll("[data-plot]").forEach(release);
}

export async function drawPlots() {
  for (const element of drawn.keys()) {
    if (element.isConnected) continue;
    drawn.delete(element);
    Plotly.purge(element);
  }
  for (const element of document.querySelectorAll("[data-plot]")) {
    await loadPlotly();
    if (!element.isConnected) continue;
    const { data, layout } = JSON.parse(element.nextElementSibling.textContent);
    const figure = withColours(JSON.stringify({ data, layout: fullLayout(layout), config: CONFIG }));
    const isInUse = "zoomed" in element.dataset || document.querySelector(".dragcover");
    if (drawn.get(element) === figure || isInUse) continue;
    const isNew = !drawn.has(element);
    drawn.set(element, figure);
    await Plotly.react(element, JSON.parse(figure));
    if (isNew) holdWhileZoomed(element);
    // Let a click or a key in between two plots.
    await new Promise((resolve) => setTimeout(resolve));
  }
}
