// The rows of text round the plots: the scores, the verdict and the legends. Each function takes
// the row's element, and returns the function that brings it up to date.

import { arrange, element, helpFor, write } from "./dom.js";

export function scoreRow(row) {
  const made = new Map();
  return (scores) => {
    const cells = scores.map(({ label, value, note, help }) => {
      if (!made.has(label)) {
        const head = element("div", {}, element("span", {}, label), helpFor(label, ""));
        const rest = [element("div", { class: "ruv-number" }), element("small")];
        made.set(label, element("div", { class: "ruv-figure" }, head, ...rest));
      }
      const cell = made.get(label);
      write(cell.querySelector("[role=tooltip]"), help);
      write(cell.children[1], value ?? "—");
      write(cell.children[2], note);
      return cell;
    });
    arrange(row, cells);
  };
}

export function verdictRow(row) {
  const signs = { success: "✓", info: "i", warning: "!" };
  let shown;
  return (answers) => {
    if (shown === JSON.stringify(answers)) return;
    shown = JSON.stringify(answers);
    row.replaceChildren(...answers.map(({ question, short, level, text }) =>
      element(
        "div",
        { "data-level": level },
        element("i", { "aria-hidden": true }, signs[level]),
        element("span", {}, element("b", {}, question), ` ${short}`),
        text && helpFor(question, text),
      )
    ));
  };
}

// The legends of both plots. A click on a key calls `pick`, to highlight its samples.
export function legendRow(row, pick) {
  let shown;
  let buttons = [];
  function keyElement(marking, { text, colour, shape, code }) {
    const sign = element("i", { "data-shape": shape });
    sign.style.color = colour;
    if (code === null) return element("span", {}, sign, text);
    const button = element("button", { type: "button" }, sign, text);
    button.onclick = () => pick({ marking, code });
    buttons.push({ button, marking, code });
    return button;
  }
  return (legends, picked) => {
    if (shown !== JSON.stringify(legends)) {
      shown = JSON.stringify(legends);
      buttons = [];
      row.replaceChildren(
        ...legends.map(({ title, marking, keys }) =>
          element(
            "div",
            {},
            element("b", {}, title),
            ...keys.map((key) => keyElement(marking, key)),
          )
        ),
      );
    }
    for (const { button, marking, code } of buttons) {
      button.setAttribute("aria-pressed", picked?.marking === marking && picked.code === code);
    }
  };
}
