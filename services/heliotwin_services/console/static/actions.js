// Sends a [data-action] button to the API, with the name and note of its form.

const NAME_KEY = "heliotwin.name";
const toast = document.getElementById("toast");
let toastTimer;

function tell(text, failed) {
  toast.textContent = text;
  toast.classList.toggle("failed", failed);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.textContent = ""), failed ? 12_000 : 4_000);
}

// Storage can be switched off in a browser; the name is then only not remembered.
function rememberName(name) {
  try {
    if (name !== undefined) localStorage.setItem(NAME_KEY, name);
    return localStorage.getItem(NAME_KEY) ?? "";
  } catch {
    return name ?? "";
  }
}

export function fillInName() {
  const field = document.querySelector("input[name=by]");
  if (field) field.value = rememberName();
}

export async function act(button) {
  const { action, confirm: question, done, timed } = button.dataset;
  if (button.ariaDisabled || (question && !confirm(question))) return;
  const fields = button.form?.elements;
  const body = { by: rememberName(fields?.by.value), note: fields?.note.value ?? "" };
  if (timed !== undefined) body.hours = Number(fields.hours.value);
  button.ariaDisabled = "true";
  try {
    const response = await fetch(location.origin + action, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
    if (response.ok && fields) fields.note.value = "";
    tell(response.ok ? done : `Not done: ${(await response.json()).detail}`, !response.ok);
  } catch {
    tell("The twin did not answer. See whether this was done before you try again.", true);
  } finally {
    button.ariaDisabled = null;
  }
}
