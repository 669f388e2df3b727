// Saves a page's source, which a browser would otherwise show as text. See downloads.py.

function saveAs(name, text) {
  const file = new Blob([text], { type: "application/octet-stream" });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(file);
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href*="_sources/"]');
  if (!link) return;
  event.preventDefault();
  // The script calls saveAs.
  document.head.appendChild(document.createElement("script")).src = `${link.href}.js`;
});
