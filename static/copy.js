// Shows the buttons that copy a value. Without JavaScript they stay hidden, and a tap selects the value.
for (const button of document.querySelectorAll("button[data-copy]")) {
  const label = button.querySelector("[aria-live]");
  const words = label.textContent;
  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(button.dataset.copy);
    } catch {
      // The clipboard is closed to a page without TLS.
      getSelection().selectAllChildren(button.parentElement.querySelector(".copied"));
      if (!document.execCommand("copy")) return;
    }
    label.textContent = button.dataset.done;
    setTimeout(() => (label.textContent = words), 2000);
  });
}
