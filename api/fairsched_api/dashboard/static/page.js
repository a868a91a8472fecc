// Every page works without this. It keeps live pages fresh, and keeps chosen files when a form comes back with errors.

const main = document.querySelector("main");
const outage = document.getElementById("outage");
const SHORTEST_PAUSE_MS = 1000;
const PATIENCE_MS = 30000;

function showLocalTimes(root) {
  for (const time of root.querySelectorAll("time[data-local]")) {
    time.textContent = new Date(time.dateTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  }
}

// Change `node` into `wanted` in place, so that focus, scrolling, typed text and opened details all stay.
function morph(node, wanted) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue;
    return;
  }
  if (node.isEqualNode(wanted) || node.hasAttribute("data-scripted")) return;
  for (const name of new Set([...node.getAttributeNames(), ...wanted.getAttributeNames()])) {
    const value = wanted.getAttribute(name);
    if (name === "open" || value === node.getAttribute(name)) continue;
    if (value === null) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  const children = [...wanted.childNodes];
  children.forEach((child, place) => {
    const namesake = child.id && [...node.childNodes].slice(place).find((each) => each.id === child.id);
    while (namesake && node.childNodes[place] !== namesake) node.childNodes[place].remove();
    const present = node.childNodes[place] ?? null;
    if (present?.nodeName === child.nodeName && present.id === child.id) morph(present, child);
    else node.insertBefore(child, present);
  });
  while (node.childNodes.length > children.length) node.lastChild.remove();
}

async function load(address, options) {
  const response = await fetch(address, options);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  page.querySelectorAll("noscript").forEach((each) => each.remove());
  showLocalTimes(page);
  return { response, page };
}

function show(page) {
  document.title = page.title;
  morph(main, page.querySelector("main"));
}

function reportOutage(text) {
  if (outage.textContent !== text) outage.textContent = text;
}

async function refresh() {
  const stale = "What you see may be out of date. This page tries again by itself.";
  try {
    const { response, page } = await load(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.redirected) return location.assign(response.url);
    if (response.status >= 500 && !main.querySelector("#error")) {
      return reportOutage(`${page.querySelector("#error h1").textContent}. ${stale}`);
    }
    show(page);
    reportOutage("");
  } catch {
    reportOutage(`The server does not answer. ${stale}`);
  }
}

// A page that is slow to make is asked for less often, so that watching a large run costs the server little.
async function stayFresh() {
  let pause = SHORTEST_PAUSE_MS;
  while (main.hasAttribute("data-live")) {
    await new Promise((wake) => setTimeout(wake, pause));
    const began = performance.now();
    if (!document.hidden) await refresh();
    pause = Math.min(Math.max(SHORTEST_PAUSE_MS, 8 * (performance.now() - began)), PATIENCE_MS / 3);
  }
}

// Files add up over several drops, and one with a name that is already there replaces it.
function collectFiles(input, list) {
  const chosen = new Map();
  function update() {
    const transfer = new DataTransfer();
    chosen.forEach((file) => transfer.items.add(file));
    input.files = transfer.files;
    list.replaceChildren(...[...chosen.keys()].map(entry));
  }
  function entry(name) {
    const item = document.createElement("li");
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: "×" });
    button.setAttribute("aria-label", `Remove ${name}`);
    button.addEventListener("click", () => {
      chosen.delete(name);
      update();
      input.focus();
    });
    item.append(name, button);
    return item;
  }
  function add() {
    for (const file of input.files) chosen.set(file.name, file);
    update();
  }
  input.addEventListener("change", add);
  // Browsers report no change when the same file is chosen again, as it is after correcting it.
  input.addEventListener("click", () => (input.value = ""));
  input.addEventListener("cancel", update);
  addEventListener("pageshow", add);
  input.dataset.scripted = "";
}

function showFailure(findings, text) {
  const notice = Object.assign(document.createElement("p"), { className: "notice bad", role: "alert", textContent: text });
  findings.replaceChildren(notice);
}

async function send(event) {
  event.preventDefault();
  const form = event.target;
  if (form.ariaBusy) return;
  const findings = form.querySelector("#findings");
  const body = new FormData(form, event.submitter);
  const bytes = [...body.values()].reduce((sum, value) => sum + (value.size ?? value.length), 0);
  const most = Number(form.dataset.mostBytes);
  form.ariaBusy = "true";
  try {
    if (bytes > most) {
      showFailure(findings, `${bytes.toLocaleString()} bytes is over the limit of ${most.toLocaleString()}.`);
    } else {
      const { response, page } = await load(form.action, { method: "POST", body });
      if (response.redirected && new URL(response.url).pathname !== "/login") return location.assign(response.url);
      const answer = page.querySelector("#findings");
      if (answer) findings.replaceChildren(...answer.childNodes);
      else if (response.redirected) showFailure(findings, "You are signed out. Sign in in another tab, then send this again.");
      else showFailure(findings, page.querySelector("#error p")?.textContent ?? `The server answered ${response.status}.`);
    }
  } catch {
    showFailure(findings, "The form was not sent. If you have changed a file, choose it again; else the server is away.");
  } finally {
    form.ariaBusy = null;
  }
  findings.focus();
}

showLocalTimes(document);
stayFresh();
document.getElementById("entry")?.addEventListener("submit", send);
if (document.getElementById("drop")) collectFiles(document.querySelector("#drop input"), document.getElementById("chosen"));
