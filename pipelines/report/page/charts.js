// Plotly, in the page's colours. A chart is drawn when it gets a width, and again if that changes.

const drawers = new Map();
const widthWatcher = new ResizeObserver(drawCharts);

/** Class colours stand once, in report.css. */
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

/** Plotly reads tags, entities and %{templates} in its labels. A user's text must pass here. */
const plain = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function shortened(text, most) {
  const letters = [...text];
  if (letters.length <= most) return plain(text);
  const end = Math.floor(most / 3);
  return plain(`${letters.slice(0, most - end - 1).join("")}…${letters.slice(-end).join("")}`);
}

/** `plan(width)` gives {traces, layout, onClick}. */
function chart(description, height, plan) {
  const style = `height: ${height}px`;
  const element = h("div", { className: "chart", role: "img", ariaLabel: description, style });
  let drawnWidth = 0;
  drawers.set(element, () => {
    const width = element.clientWidth;
    if (width === 0 || width === drawnWidth) return;
    drawnWidth = width;
    const { traces, layout, onClick } = plan(width);
    const options = { displayModeBar: false, showTips: false, typesetMath: false };
    Plotly.newPlot(element, traces, styled({ ...layout, width, height }), options);
    if (onClick) element.on("plotly_click", (event) => onClick(event.points[0]));
  });
  widthWatcher.observe(element);
  return element;
}

function drawCharts() {
  for (const [element, draw] of drawers) {
    if (element.isConnected) {
      draw();
    } else {
      drawers.delete(element);
      Plotly.purge(element);
    }
  }
}

function styled(layout) {
  const family = getComputedStyle(document.body).fontFamily;
  const axis = {
    fixedrange: true,
    automargin: true,
    zeroline: false,
    ticks: "",
    gridcolor: colour("rule"),
  };
  return {
    font: { family, size: 12, color: colour("muted") },
    margin: { l: 8, r: 8, t: 8, b: 8 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    showlegend: false,
    dragmode: false,
    hovermode: "closest",
    hoverlabel: {
      bgcolor: "white",
      bordercolor: colour("faint"),
      font: { family, color: colour("ink") },
      align: "left",
    },
    ...layout,
    xaxis: { ...axis, showgrid: false, ticklabelstandoff: 6, ...layout.xaxis },
    yaxis: { ...axis, ticklabelstandoff: 6, ...layout.yaxis },
  };
}

/** Tooltips, each given as its lines. */
function tooltips(list, lines) {
  const text = (row) => lines(row).filter(Boolean).map(plain).join("<br>");
  return { hoverinfo: "text", hovertext: list.map((row) => (row ? text(row) : "")) };
}

/** An axis with a row for each name, the first on top. */
function laneAxis(names, width) {
  return {
    tickvals: names.map((_, i) => i),
    ticktext: names.map((name) => shortened(name, width < 500 ? 16 : 24)),
    range: [names.length - 0.5, -0.5],
    showgrid: false,
  };
}

// Paper is narrower than the screen, and the browser lays it out before any observer is told.
function layOutForPaper(onPaper) {
  document.body.classList.toggle("on-paper", onPaper);
  drawCharts();
}

addEventListener("beforeprint", () => layOutForPaper(true));
addEventListener("afterprint", () => layOutForPaper(false));
