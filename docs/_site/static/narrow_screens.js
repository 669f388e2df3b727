// What book.css cannot do on a narrow screen: pin a table's row labels, fit a wide formula, offer
// to enlarge a figure, and close a drawer of contents.
{
  // A formula that would need smaller type than this scrolls instead.
  const SMALLEST_SCALE = 0.7;

  const fitFormula = (box) => {
    const formula = box.querySelector("mjx-math");
    if (!formula || !box.clientWidth) return;
    formula.style.fontSize = "";
    const scale = (0.98 * box.clientWidth) / formula.getBoundingClientRect().width;
    if (scale < 1) formula.style.fontSize = `${100 * Math.max(scale, SMALLEST_SCALE)}%`;
  };

  // A row's labels are its header cells, or else the fewest leading cells that tell the rows apart.
  const countLabels = (rows) => {
    const headers = rows[0].querySelectorAll("th").length;
    if (headers) return headers;
    const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent));
    const distinct = (count) => new Set(texts.map((row) => `${row.slice(0, count)}`)).size;
    return [1, 2, 3].find((count) => distinct(count) === rows.length) ?? 1;
  };

  const pinLabels = (table) => {
    const firstRow = table.tBodies[0]?.rows[0];
    if (!firstRow) return;
    const cells = [...table.querySelectorAll("th, td")];
    for (const cell of cells) cell.classList.remove("pinned");

    const start = firstRow.getBoundingClientRect().left;
    const room = table.parentElement.clientWidth;
    // Labels that fill the screen would leave no room for the numbers.
    const width = [...firstRow.cells]
      .slice(0, countLabels([...table.tBodies[0].rows]))
      .map((cell) => cell.getBoundingClientRect().right - start)
      .findLast((right) => right <= 0.6 * room);
    if (firstRow.offsetWidth <= room || !width) return;

    const places = cells.map((cell) => [cell, cell.getBoundingClientRect()]);
    for (const [cell, { left, right }] of places) {
      if (right - start > width + 1) continue;
      cell.classList.add("pinned");
      cell.style.left = `${left - start}px`;
    }
  };

  const addEnlargeButton = (image) => {
    const frame = document.createElement("div");
    const button = document.createElement("button");
    button.className = "enlarge btn btn-sm btn-outline-primary";
    button.textContent = "Enlarge";
    button.onclick = () => {
      button.textContent = frame.classList.toggle("enlarged") ? "Fit to the screen" : "Enlarge";
    };
    image.replaceWith(frame, button);
    frame.append(image);
  };

  // The theme leaves a drawer open when its link only scrolls the page.
  addEventListener("click", ({ target }) => target.closest("dialog a")?.closest("dialog").close());

  const fitAll = () => {
    document.querySelectorAll(".bd-article table").forEach(pinLabels);
    document.querySelectorAll('.bd-article mjx-container[display="true"]').forEach(fitFormula);
  };

  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    document.querySelectorAll(".bd-article img:not(a img)").forEach(addEnlargeButton);
    fitAll();
    document.body.classList.add("fitted");
    addEventListener("resize", fitAll);
    addEventListener("toggle", fitAll, true); // a solution is opened
  });
}
