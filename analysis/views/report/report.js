// Shows the text of the event that is pointed at, on a timeline.
function show(event) {
  const tip = document.getElementById("tip");
  if (!tip) return;
  tip.hidden = !event.target.matches?.(".spot");
  if (tip.hidden) return;
  const spot = event.target.getBoundingClientRect();
  tip.textContent = event.target.getAttribute("aria-label");
  tip.style.left = 0;
  const room = document.documentElement.clientWidth - tip.offsetWidth - 8;
  tip.style.left = Math.max(8, Math.min(spot.left, room)) + "px";
  tip.style.top = spot.bottom + scrollY + 6 + "px";
}
addEventListener("beforeprint", () => document.querySelector("details")?.setAttribute("open", ""));
for (const kind of ["pointerover", "focusin"]) document.addEventListener(kind, show);
