// Draws the explorers, and unfolds a table when a link points at one of its rows.
document.addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".explorer")) {
    Plotly.newPlot(box, JSON.parse(box.querySelector("script").textContent));
  }
  const row = location.hash.startsWith("#claim-") && document.getElementById(location.hash.slice(1));
  if (row) {
    row.closest("details")?.setAttribute("open", "");
    row.scrollIntoView({ block: "center" });
  }
});
