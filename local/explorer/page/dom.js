// Helpers for the page's elements. Text always goes in as text, never as markup.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function create(tag, properties, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

/**
 * Runs an action when a button is pressed, or Ctrl-Enter is typed in an area. A double click and a held key count once.
 * @param {HTMLButtonElement} button
 * @param {HTMLElement} area
 * @param {() => void} action
 */
export function onRun(button, area, action) {
  button.addEventListener("click", (event) => {
    event.preventDefault();
    if (event.detail <= 1) action();
  });
  area.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    const shortcut = event.ctrlKey || event.metaKey;
    if (shortcut || (event.repeat && !(event.target instanceof HTMLTextAreaElement))) event.preventDefault();
    if (shortcut && !event.repeat) action();
  });
}

/**
 * Keeps a field's value over a reload of the page, for as long as the tab lives. It is not for tokens or headers.
 * @param {HTMLTextAreaElement | HTMLSelectElement} field
 * @returns {string | null} The value from before the reload.
 */
export function remember(field) {
  field.addEventListener("input", () => sessionStorage.setItem(field.id, field.value));
  return sessionStorage.getItem(field.id);
}

/**
 * @param {unknown} error
 * @returns {string}
 */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
