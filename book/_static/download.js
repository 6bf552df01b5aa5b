// The theme's button only opens the notebook as text, and on file:// a browser ignores `download`.
// So each notebook also comes as a script, which hands its bytes to saveNotebook.
function saveNotebook(name, base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const button = event.target.closest('a.btn-download-source-button[href$=".ipynb"]');
  if (button) {
    event.preventDefault();
    document.head.appendChild(document.createElement("script")).src = `${button.href}.js`;
  }
});
