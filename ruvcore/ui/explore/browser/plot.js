// One PCA plot. ruvcore/plots/pca.py decides what it shows, and this only draws that.

import { element } from "./dom.js";
import { gliding } from "./glide.js";

// The least share of an axis that the points take up: during a drag, and at rest.
const LEAST_FILL = { moving: 0.25, resting: 0.55 };
const MARGIN = { l: 52, r: 12, t: 36, b: 42 };
const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

// Plotly renders some HTML. The names of samples and markings arrive escaped, and titles do not.
function escaped(text) {
  return text.replace(/[&<>]/g, (sign) => ENTITIES[sign]);
}

export function pcaPlot(Plotly) {
  const root = element("div", { class: "ruv-plot", role: "figure" });
  const glide = gliding(root);
  let ranges = [];
  let last = {};

  // `picked` is the key of the legend whose samples are highlighted, if any.
  function draw(panel, appearance, { coordinates, theme, moving, picked, legends }) {
    if (coordinates !== last.coordinates) ranges = [];
    // The outlines go round all the points.
    ranges = (panel.outlines ?? panel.points).map((values, i) =>
      steadyRange(values, ranges[i], LEAST_FILL[moving ? "moving" : "resting"])
    );
    const [width, height] = [root.clientWidth, root.clientHeight];
    const stamp = JSON.stringify([panel, coordinates, ranges, theme, picked, width, height]);
    const unchanged = stamp === last.stamp;
    last = { stamp, coordinates, legends };
    if (unchanged || !width) return;
    const axis = (i) => ({
      title: { text: panel.axisTitles[i], standoff: 6, font: { size: 13 } },
      range: [...ranges[i]],
      zeroline: false,
      showgrid: i === 1,
      gridcolor: theme.grid,
      nticks: 7,
    });
    root.setAttribute("aria-label", panel.title);
    const layout = {
      width,
      height,
      title: titleOf(panel.title, width),
      xaxis: axis(0),
      yaxis: axis(1),
      margin: MARGIN,
      font: { family: theme.font, color: theme.text, size: 12 },
      paper_bgcolor: theme.background,
      plot_bgcolor: theme.background,
      modebar: { bgcolor: theme.background, color: appearance.grey, activecolor: theme.text },
      showlegend: false,
      hovermode: "closest",
      uirevision: coordinates,
    };
    glide(() => Plotly.react(root, tracesOf(panel, appearance, picked), layout, config));
  }

  // The page's legends are outside the plot, so the file gets its own.
  function download() {
    const keys = last.legends.flatMap(({ marking, keys }) =>
      keys.map(({ text, colour, shape }) => ({
        mode: "markers",
        x: [null],
        y: [null],
        name: escaped(text),
        legendgroup: marking,
        legendgrouptitle: { text: marking },
        marker: { color: colour, symbol: shape, size: 9 },
      }))
    );
    const width = root.layout.width + 220;
    // The page's font does not go into the file.
    const font = { ...root.layout.font, family: "sans-serif" };
    const figure = {
      data: [...root.data, ...keys],
      layout: { ...root.layout, font, showlegend: true },
    };
    Plotly.downloadImage(figure, { filename: "pca", width, height: root.layout.height, scale: 3 });
  }

  const camera = { name: "Download as PNG", icon: Plotly.Icons.camera, click: download };
  const config = {
    displaylogo: false,
    doubleClick: "autosize",
    modeBarButtons: [[camera, "zoom2d", "pan2d", "autoScale2d"]],
  };
  return { root, draw, close: () => Plotly.purge(root) };
}

// The outlines, the lines between replicates, and then all the points as one trace.
function tracesOf(panel, appearance, picked) {
  const { order, samples, type } = appearance;
  const { colours, symbols, named, points: [x, y] } = panel;
  const each = (value) => order.map((row) => value(row));
  // A missing value has the code -1, which `at` takes to the last entry of a list.
  const entry = (marking, list, row) => marking[list].at(marking.codes[row]);
  const markings = [colours, symbols?.name === colours?.name ? null : symbols].filter(Boolean);

  const marker = { ...appearance.marker, ...structuredClone(colours?.scale) };
  if (colours?.numbers) marker.color = each((row) => colours.numbers[row] ?? appearance.grey);
  else if (colours) marker.color = each((row) => entry(colours, "colours", row));
  if (symbols) marker.symbol = each((row) => entry(symbols, "shapes", row));
  const highlighted = markings.find(({ name }) => name === picked?.marking);
  if (highlighted) {
    marker.opacity = each((row) => (highlighted.codes[row] === picked.code ? 0.95 : 0.12));
  }

  const about = (row) => markings.map((m) => `${m.name}: ${entry(m, "labels", row)}`);
  const lines = ["outlines", "links"].filter((name) => panel[name]).map((name) => ({
    type,
    uid: name,
    mode: "lines",
    x: panel[name][0],
    y: panel[name][1],
    hoverinfo: "skip",
    showlegend: false,
    ...appearance[name],
  }));
  const points = {
    type,
    uid: "samples",
    mode: named ? "markers+text" : "markers",
    x: each((row) => x[row]),
    y: each((row) => y[row]),
    customdata: order,
    text: named ? each((row) => samples[row]) : "",
    textposition: "top center",
    textfont: { size: 10 },
    cliponaxis: !named,
    hovertext: each((row) => [samples[row], ...about(row)].join("<br>")),
    hoverinfo: "text",
    showlegend: false,
    marker,
  };
  return [...lines, points];
}

// An axis stays as it is while the values are inside it and take up at least `least` of it.
function steadyRange(values, range, least) {
  const known = values.filter((value) => value !== null);
  const low = known.reduce((a, b) => Math.min(a, b));
  const high = known.reduce((a, b) => Math.max(a, b));
  const span = high - low || 1;
  const fitted = [low - 0.06 * span, high + 0.06 * span];
  if (!range) return fitted;
  const grown = [
    low - 0.02 * span < range[0] ? fitted[0] : range[0],
    high + 0.02 * span > range[1] ? fitted[1] : range[1],
  ];
  return span >= least * (grown[1] - grown[0]) ? grown : fitted;
}

// Plotly does not wrap a title. A long one gets smaller letters, and then more lines.
function titleOf(text, width) {
  const fits = (size) => Math.floor((width - 8) / (0.5 * size));
  const size = [15, 13].find((size) => text.length <= fits(size)) ??
    (text.length < 1.8 * fits(13) ? 13 : 10);
  const lines = text.match(new RegExp(`.{1,${Math.max(fits(size), 10)}}(\\s|$)|\\S+`, "gs"));
  return {
    text: lines.map(escaped).join("<br>"),
    font: { size, weight: 600 },
    x: 0,
    y: 1,
    yanchor: "top",
    pad: { t: lines.length > 1 ? size : 13, l: 2 },
  };
}
