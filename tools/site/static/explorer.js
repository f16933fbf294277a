// Show the frame that was drawn for an explorer's controls. tools/site/frames.py names the files.
for (const explorer of document.querySelectorAll(".explorer")) {
  const controls = [...explorer.querySelectorAll("input, select")];
  const widths = JSON.parse(explorer.dataset.widths);
  const frames = Object.keys(widths).map((name) => name.split("-"));
  const agreement = (frame) => controls.filter((control, k) => control.value === frame[k]).length;

  // Not every combination is drawn: keep the control that moved, and as many others as can be.
  const show = (event) => {
    const moved = controls.indexOf(event.target);
    const frame = frames
      .filter((frame) => moved < 0 || frame[moved] === event.target.value)
      .reduce((best, frame) => (agreement(frame) > agreement(best) ? frame : best));
    controls.forEach((control, k) => (control.value = frame[k]));
    const image = explorer.querySelector("img");
    image.src = `${explorer.dataset.frames}-${frame.join("-")}.png`;
    image.width = widths[frame.join("-")];
    for (const slider of explorer.querySelectorAll("input")) {
      const label = JSON.parse(slider.dataset.labels)[slider.value];
      slider.nextElementSibling.textContent = label;
      slider.setAttribute("aria-valuetext", label);
    }
  };
  explorer.addEventListener("input", show);
  window.addEventListener("pageshow", show); // going back restores the controls but not the image
}
