// A file that is dropped on a zone goes to the zone's own input, as if it had been chosen there.

for (const drop of document.querySelectorAll(".drop")) {
  const file = drop.querySelector("[type=file]");
  for (const kind of ["dragover", "dragleave", "drop"]) {
    drop.addEventListener(kind, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", kind === "dragover");
      if (kind !== "drop" || event.dataTransfer.files.length !== 1) return;
      file.files = event.dataTransfer.files;
      file.dispatchEvent(new Event("change", { bubbles: true }));
    });
  }
}
