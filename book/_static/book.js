// Draws the explorers, and unfolds a table when a link points at one of its rows.
document.addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".explorer")) {
    const figure = JSON.parse(box.querySelector("script").textContent);
    figure.config.responsive = false; // or Plotly takes the height from the box, and not the figure
    Plotly.newPlot(box, figure).then(() => {
      new ResizeObserver(() => Plotly.relayout(box, { width: box.clientWidth })).observe(box);
    });
  }
  const row = location.hash.startsWith("#claim-") && document.getElementById(location.hash.slice(1));
  if (row) {
    row.closest("details")?.setAttribute("open", "");
    row.scrollIntoView({ block: "center" });
  }
});
