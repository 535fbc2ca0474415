// Names come from files, so the page is built from elements and text, never from markup.

export function byId<Type extends Element = HTMLElement>(id: string): Type {
  return document.getElementById(id) as unknown as Type;
}

export function add<Tag extends keyof HTMLElementTagNameMap>(
  parent: Element,
  tag: Tag,
  text = '',
  className = '',
): HTMLElementTagNameMap[Tag] {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

export function addShape(parent: Element, tag: string, attributes: Record<string, string | number>): SVGElement {
  const shape = parent.appendChild(document.createElementNS('http://www.w3.org/2000/svg', tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, String(value));
  return shape;
}

/** An unchanged text is left alone, so that it can be selected. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** With a unit to one decimal, and without one to five digits. */
export function formatted(value: number | null | undefined, unit: string): string {
  if (typeof value !== 'number') return '';
  return unit ? `${(Math.round(10 * value) / 10 + 0).toFixed(1)} ${unit}` : String(Number(value.toPrecision(5)));
}
