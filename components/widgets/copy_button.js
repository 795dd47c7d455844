// Puts `data`, a text for each media type, on the clipboard.

// The copy event keeps the styles that mark a cell as text, which the newer interface may strip.
async function copy(data) {
  let filled = false;
  const fill = (event) => {
    for (const [type, text] of Object.entries(data)) event.clipboardData.setData(type, text);
    event.preventDefault();
    event.stopImmediatePropagation();
    filled = true;
  };
  window.addEventListener("copy", fill, true);
  document.execCommand("copy");
  window.removeEventListener("copy", fill, true);
  if (filled) return;
  const blobs = Object.entries(data).map(([type, text]) => [type, new Blob([text], { type })]);
  await navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
}

export default ({ parentElement, data }) => {
  const button = parentElement.querySelector("button");
  button.textContent ||= data.label;
  button.onclick = async () => {
    button.textContent = await copy(data.content).then(
      () => "Copied",
      () => "The browser refused to copy",
    );
    setTimeout(() => (button.textContent = data.label), 2500);
  };
};
