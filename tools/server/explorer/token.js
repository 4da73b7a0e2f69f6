// The server's token. Open tabs pass it to each other, so it needs no lasting storage.

const KEY = "simrank-token";
const tabs = new BroadcastChannel(KEY);

export function token() {
  return sessionStorage.getItem(KEY);
}

/** @param {string} text */
export function useToken(text) {
  sessionStorage.setItem(KEY, text.trim());
  location.reload();
}

export function askOtherTabs() {
  tabs.postMessage(null);
}

tabs.addEventListener("message", ({ data }) => {
  if (data === null && token()) tabs.postMessage(token());
  else if (typeof data === "string" && !token()) useToken(data);
});
