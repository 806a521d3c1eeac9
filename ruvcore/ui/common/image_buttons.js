// The buttons that save a Plotly figure as an SVG or a PNG file.

// In pixels: the width of a file, for each plot in the figure and for its legends.
const PLOT_WIDTH = 470;
const LEGEND_WIDTH = 230;
// At 96 pixels an inch, this gives a PNG of just over 300 dots an inch.
const PNG_SCALE = 3.2;
// In ms: how long a click waits for Plotly to load, and how often it looks.
const PLOTLY_TIMEOUT = 30000;
const POLL = 100;
const BUTTON_STYLE = `
  margin-right: 0.6rem; padding: 0.45rem 0.9rem; cursor: pointer; font: inherit; color: inherit;
  background: none; border: 1px solid var(--st-border-color); border-radius: var(--st-base-radius);
`;

export default function ({ data, parentElement, setTriggerValue }) {
  async function save(format) {
    // Streamlit's copy of Plotly is normally here. If it is not, the server sends another.
    if (!globalThis.Plotly) setTriggerValue("missing", true);
    for (let waited = 0; !globalThis.Plotly && waited < PLOTLY_TIMEOUT; waited += POLL) {
      await new Promise((done) => setTimeout(done, POLL));
    }
    const figure = JSON.parse(data.figure);
    // WebGL would put the points into an SVG as a bitmap.
    for (const trace of figure.data) if (trace.type === "scattergl") trace.type = "scatter";
    await globalThis.Plotly.downloadImage(figure, {
      format,
      filename: data.filename,
      width: PLOT_WIDTH * figure.layout.meta.plots + LEGEND_WIDTH,
      height: figure.layout.height,
      scale: format === "png" ? PNG_SCALE : 1,
    });
  }

  for (const old of parentElement.querySelectorAll("button")) old.remove();
  for (const format of ["svg", "png"]) {
    const button = document.createElement("button");
    button.textContent = `Download ${format.toUpperCase()}`;
    button.style.cssText = BUTTON_STYLE;
    button.onclick = () => save(format);
    parentElement.append(button);
  }
}
