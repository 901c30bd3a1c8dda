for (const section of document.querySelectorAll("section:has(audio)")) {
  const [audio, button, cursor] = ["audio", "button", ".cursor"].map(q => section.querySelector(q));
  const follow = () => {
    cursor.style.left = 100 * audio.currentTime / section.dataset.seconds + "%";
    if (!audio.paused) requestAnimationFrame(follow);
  };
  audio.onplay = () => { button.textContent = "Stop"; follow(); };
  audio.onpause = () => { button.textContent = "Play"; };
  button.onclick = () => {
    const starts = audio.paused;
    document.querySelectorAll("audio").forEach(each => each.pause());
    if (starts) { audio.currentTime = 0; audio.play(); }
  };
}
