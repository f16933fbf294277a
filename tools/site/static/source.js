// A link to a function's source leads into a fold, which not every browser opens by itself.
const unfold = () => {
  const target = document.getElementById(location.hash.slice(1));
  const fold = target?.closest("details");
  if (fold) {
    fold.open = true;
    target.scrollIntoView();
  }
};
window.addEventListener("load", unfold);
window.addEventListener("hashchange", unfold);
