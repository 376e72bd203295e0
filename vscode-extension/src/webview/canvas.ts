/** The picture: zooming, dragging, and clicks on its nodes. */

const NATURAL_SCALE = 1.2;
const SMALLEST_READABLE_SCALE = 0.85;
const SCALE_RANGE = [0.02, 5] as const;
const MARGIN = 24;
const CLICK_TOLERANCE = 5;

export class Canvas {
  private svg: SVGSVGElement | null = null;
  private subject = "";
  /** Until the user zooms, the picture follows the size of the panel. */
  private chosenScale: number | undefined;
  private scale = 1;
  private dragged = 0;

  constructor(
    private readonly element: HTMLElement,
    private readonly onOpen: (id: string) => void,
  ) {
    new ResizeObserver(() => this.resize()).observe(element);
    element.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    element.addEventListener("pointerdown", () => (this.dragged = 0));
    element.addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY }) => {
      if (buttons !== 1 || pointerType !== "mouse") return;
      this.dragged += Math.hypot(movementX, movementY);
      element.scrollBy(-movementX, -movementY);
    });
  }

  show(markup: string | null, subject: string, linked: string[]): void {
    const { scrollLeft, scrollTop } = this.element;
    this.svg = markup === null ? null : this.prepare(markup, new Set(linked));
    this.element.replaceChildren(...(this.svg ? [this.svg] : []));
    const isNew = subject !== this.subject;
    if (isNew) this.chosenScale = undefined;
    this.subject = subject;
    this.resize();
    this.element.scrollTo(isNew ? 0 : scrollLeft, isNew ? 0 : scrollTop);
    const focus = this.svg?.querySelector(isNew ? ".current, .node" : ".current");
    focus?.scrollIntoView({ block: "nearest", inline: isNew ? "center" : "nearest" });
  }

  /** Keeps the point (x, y) of the panel where it is. */
  zoom(factor: number, x = this.element.clientWidth / 2, y = this.element.clientHeight / 2): void {
    const { scrollLeft, scrollTop } = this.element;
    const before = this.scale;
    this.chosenScale = Math.min(Math.max(before * factor, SCALE_RANGE[0]), SCALE_RANGE[1]);
    this.resize();
    const growth = this.scale / before;
    this.element.scrollTo((scrollLeft + x) * growth - x, (scrollTop + y) * growth - y);
  }

  fit(): void {
    this.chosenScale = this.fittingScales().whole;
    this.resize();
  }

  private onWheel(event: WheelEvent): void {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, top } = this.element.getBoundingClientRect();
    this.zoom(Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
  }

  private prepare(markup: string, linked: Set<string>): SVGSVGElement | null {
    const svg = new DOMParser().parseFromString(markup, "image/svg+xml").querySelector("svg");
    // Graphviz makes tooltips of its internal node names.
    for (const title of svg?.querySelectorAll("title") ?? []) title.remove();
    for (const part of svg?.querySelectorAll<SVGGElement>("g[id]") ?? []) {
      const { id } = part;
      if (!linked.has(id)) continue;
      part.setAttribute("role", "link");
      part.tabIndex = 0;
      part.addEventListener("click", () => {
        if (this.dragged < CLICK_TOLERANCE) this.onOpen(id);
      });
      part.addEventListener("keydown", (event) => {
        if (event.key === "Enter") this.onOpen(id);
      });
    }
    return svg;
  }

  /** The scales at which the picture's width, and all of it, are in view. */
  private fittingScales(): { across: number; whole: number } {
    const { width = 1, height = 1 } = this.svg?.viewBox.baseVal ?? {};
    const across = Math.min(NATURAL_SCALE, (this.element.offsetWidth - MARGIN) / width);
    return { across, whole: Math.min(across, (this.element.offsetHeight - MARGIN) / height) };
  }

  private automaticScale(): number {
    const { across, whole } = this.fittingScales();
    return whole >= SMALLEST_READABLE_SCALE ? whole : Math.max(SMALLEST_READABLE_SCALE, Math.min(across, 1));
  }

  private resize(): void {
    if (!this.svg) return;
    this.scale = this.chosenScale ?? this.automaticScale();
    const { width, height } = this.svg.viewBox.baseVal;
    this.svg.setAttribute("width", String(width * this.scale));
    this.svg.setAttribute("height", String(height * this.scale));
  }
}
