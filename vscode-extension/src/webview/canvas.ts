/** The area that holds the view: zooming, dragging, and clicks on its nodes and rows. */
import { html } from "./dom";

const SMALLEST_READABLE_SCALE = 0.75;
const SCALE_RANGE = [0.05, 5] as const;
const MARGIN = 32;
const CLICK_TOLERANCE = 5;

export class Canvas {
  readonly content = html("div", { class: "content" });
  readonly element = html("main", { id: "canvas", tabindex: 0, "aria-label": "View" }, [this.content]);
  private scale = 1;
  private automaticScale = 1;
  private dragged = 0;

  constructor(
    onClick: (id: string) => void,
    private readonly onZoom: (scale: number) => void,
  ) {
    const { element } = this;
    element.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    element.addEventListener("pointerdown", () => (this.dragged = 0));
    element.addEventListener("pointermove", ({ buttons, pointerType, movementX, movementY, target }) => {
      if (buttons !== 1 || pointerType !== "mouse" || !(target instanceof SVGElement)) return;
      this.dragged += Math.hypot(movementX, movementY);
      element.scrollBy(-movementX, -movementY);
    });
    element.addEventListener("click", ({ target }) => {
      const id = (target as Element).closest(":not(.pinned *)[data-id]")?.getAttribute("data-id");
      if (id && this.dragged < CLICK_TOLERANCE) onClick(id);
    });
  }

  /** The room for a view that is to need no sideways scrolling. */
  get width(): number {
    return this.element.offsetWidth - MARGIN;
  }

  get isStacked(): boolean {
    return this.content.classList.contains("stacked");
  }

  /**
   * With no `scale`, a view that is a little too wide shrinks to fit. Two that are still too wide go one below the
   * other. They are measured only if `isNew`.
   */
  show(parts: Element[], scale: number | null, isNew: boolean): void {
    const { scrollLeft, scrollTop } = this.element;
    this.content.replaceChildren(...parts);
    if (isNew) {
      this.setScale(1);
      this.content.classList.remove("stacked");
      this.content.classList.toggle("stacked", parts.length > 1 && this.fitting() < SMALLEST_READABLE_SCALE);
      this.automaticScale = Math.max(SMALLEST_READABLE_SCALE, this.fitting());
    }
    this.setScale(scale ?? this.automaticScale);
    this.element.scrollTo(scrollLeft, scrollTop);
  }

  /** Scrolls up or down only, and no further than it must. */
  bringIntoView(selector: string): void {
    const target = this.content.querySelector(`:not(.pinned *)${selector}`)?.getBoundingClientRect();
    if (!target) return;
    const { top, height } = this.element.getBoundingClientRect();
    const room = Math.min(2 * MARGIN, height / 4);
    const [above, below] = [target.top - top - room, target.bottom - top - height + room];
    this.element.scrollBy(0, above < 0 ? above : Math.max(0, below));
  }

  /** Keeps the point (x, y) of the area where it is. */
  zoom(factor: number, x = 0, y = this.element.clientHeight / 2): void {
    const { scrollLeft, scrollTop } = this.element;
    const before = this.scale;
    this.setScale(Math.min(Math.max(before * factor, SCALE_RANGE[0]), SCALE_RANGE[1]));
    const growth = this.scale / before;
    this.element.scrollTo((scrollLeft + x) * growth - x, (scrollTop + y) * growth - y);
    this.onZoom(this.scale);
  }

  fit(): void {
    const { scrollWidth, scrollHeight, clientWidth, clientHeight } = this.element;
    this.zoom(Math.min(clientWidth / scrollWidth, clientHeight / scrollHeight));
  }

  private fitting(): number {
    const { clientWidth, scrollWidth } = this.element;
    return scrollWidth > clientWidth ? clientWidth / (scrollWidth + MARGIN / 2) : 1;
  }

  private setScale(scale: number): void {
    this.scale = scale;
    this.content.style.setProperty("zoom", String(scale));
  }

  private onWheel(event: WheelEvent): void {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, top } = this.element.getBoundingClientRect();
    this.zoom(Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
  }
}
