// Builds elements. A string only ever becomes a text node or an attribute, never markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Child | Child[]} Children */
/**
 * Attributes by name. A function listens to the event that `onNAME` names, and an object sets
 * style properties, since the content security policy forbids the `style` attribute.
 * @typedef {Record<string, string | number | boolean | null | undefined
 *   | ((event: any) => unknown) | Record<string, string | number>>} Attributes
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {...Children} children
 */
export function el(tag, attributes, ...children) {
  return populate(document.createElement(tag), attributes, children);
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Attributes} attributes
 * @param {...Children} children
 */
export function svg(tag, attributes, ...children) {
  return populate(
    document.createElementNS("http://www.w3.org/2000/svg", tag),
    attributes,
    children,
  );
}

/**
 * Replaces what an element holds.
 * @param {Element} parent
 * @param {...Children} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().flatMap((child) => child || []));
}

/**
 * Like `fill`, but the focus, the caret and the open disclosures pass to the new elements of the same id.
 * @param {Element} parent
 * @param {...Children} children
 */
export function refill(parent, ...children) {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  const caret = focused instanceof HTMLInputElement &&
    focused.selectionStart !== null && [focused.selectionStart, focused.selectionEnd];
  const open = [...parent.querySelectorAll("details[id][open]")].map((details) => details.id);
  fill(parent, ...children);
  for (const id of open) document.getElementById(id)?.setAttribute("open", "");
  const heir = focused?.id ? document.getElementById(focused.id) : null;
  heir?.focus({ preventScroll: true });
  if (caret && heir instanceof HTMLInputElement) heir.setSelectionRange(caret[0], caret[1]);
}

/**
 * An element that the document is known to have.
 * @param {string} id
 */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no element "${id}"`);
  return found;
}

/**
 * @template {HTMLElement | SVGElement} Made
 * @param {Made} element
 * @param {Attributes} attributes
 * @param {Children[]} children
 */
function populate(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false) continue;
    if (typeof value === "function") {
      element.addEventListener(name.slice(2), value);
    } else if (typeof value === "object") {
      for (const [key, setting] of Object.entries(value)) {
        element.style.setProperty(key, String(setting));
      }
    } else {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  fill(element, ...children);
  return element;
}
