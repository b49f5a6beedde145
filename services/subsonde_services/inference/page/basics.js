// Elements, the status line, and requests to the service.

const $ = id => document.getElementById(id);

// Text from files is only ever set as textContent, or shown in the sandboxed frame.
const element = (tag, textContent, more) => Object.assign(document.createElement(tag), {textContent}, more);
const say = (textContent, className = "") => Object.assign($("status"), {textContent, className});
const guarded = action => (...given) => action(...given).catch(error => say(error.message, "fault"));
const link = (text, action) => element("button", text, {className: "link", onclick: guarded(action)});
const rounded = value => String(Number(value.toPrecision(4)));
const pause = response => new Promise(go => setTimeout(go, 1000 * (response?.headers.get("Retry-After") ?? 2)));

async function ask(url, options = {}, tries = 1) {
  const token = $("token").value.trim();
  const headers = token ? {Authorization: `Bearer ${token}`} : {};
  for (;;) {
    const response = await fetch(url, {...options, headers}).catch(() => null);
    if (response?.ok) return response;
    const body = await response?.json().catch(() => null);
    const cause = body?.detail ?? "The service cannot be reached.";
    if (--tries < 1 || (response && ![429, 502, 503, 504].includes(response.status))) throw new Error(cause);
    say(`${cause} Waiting…`);
    await pause(response);
  }
}
