const all = (selector) => [...document.querySelectorAll(selector)];
const range = (text) => text.split("-").map(Number);

function press(buttons, pressed) {
  for (const button of buttons) button.setAttribute("aria-pressed", button === pressed);
}

// A part of the page came from a step if one of its ranges of the query overlaps the step's.
for (const step of all("[data-step]")) {
  step.addEventListener("click", () => {
    const selects = step.getAttribute("aria-pressed") !== "true";
    const [start, end] = range(step.dataset.step);
    press(all("[data-step]"), selects ? step : null);
    for (const part of all("[data-from]")) {
      const overlaps = part.dataset.from.split(" ").map(range).some(([from, to]) => from < end && start < to);
      part.classList.toggle("lit", selects && overlaps);
    }
  });
}

for (const tab of all("[data-tab]")) {
  tab.addEventListener("click", () => {
    press(all("[data-tab]"), tab);
    for (const panel of all("[data-panel]")) panel.hidden = panel.dataset.panel !== tab.dataset.tab;
  });
}
