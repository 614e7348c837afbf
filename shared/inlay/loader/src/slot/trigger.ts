import { type Locator, locate, locatorOf, pause } from "../dom.ts";

/** How near the visitor is to a slot: 0 if it is out of view, 1 if it is in view or close, or this. */
const TOUCHED = 2;

function watchNearness(slot: Element, signal: AbortSignal, tell: (nearness: number) => void): void {
  const observer = new IntersectionObserver(
    (entries) => tell(+entries.some((entry) => entry.isIntersecting)),
    { rootMargin: "200px" },
  );
  observer.observe(slot);
  signal.addEventListener("abort", () => observer.disconnect());
  for (const type of ["pointerover", "focusin", "click"])
    slot.addEventListener(type, () => tell(TOUCHED), { signal, capture: true });
}

/** Resolves when a slot with this `load` attribute is due, and never once `signal` has aborted. */
export function whenDue(slot: HTMLElement, signal: AbortSignal): Promise<unknown> | undefined {
  const load = slot.getAttribute("load");
  if (!load) return undefined;
  return new Promise((due) => {
    if (load === "idle") (globalThis.requestIdleCallback ?? setTimeout)(due);
    // A visitor who reaches for a slot has waited long enough, whatever it was waiting for.
    watchNearness(slot, signal, (it) => it >= (load === "visible" ? 1 : TOUCHED) && due(it));
  });
}

/** The slots that are starting, with how near the visitor is to each. */
export const starting = new Map<Element, number>();

/** A slot that has been touched stays first, and one that has left the queue stays out of it. */
const rank = (slot: Element): number => starting.get(slot) ?? TOUCHED;

export function enqueue(slot: Element, signal: AbortSignal): void {
  starting.set(slot, 1);
  watchNearness(slot, signal, (it) => rank(slot) < TOUCHED && starting.set(slot, it));
}

/** Waits for the slots that are nearer: a second at most, so that a slow one holds nobody up. */
export async function turnOf(slot: Element): Promise<void> {
  await globalThis.inlayPrimed;
  for (let left = 50; left-- && Math.max(...starting.values()) > rank(slot); ) await pause(20);
}

/** Clicks on a slot's buttons, which do nothing until its code has arrived. */
export class HeldClicks {
  #held: [HTMLElement, Locator][] | undefined;

  constructor(private readonly slot: HTMLElement) {
    slot.addEventListener("click", this.#hold, true);
  }

  start(): void {
    this.#held ??= [];
  }

  /** Stops holding, and gives the buttons. If the HTML could not be hydrated, they are new ones. */
  stop(): (HTMLElement | undefined)[] {
    const held = this.#held ?? [];
    this.#held = undefined;
    return held.map(([button, locator]) =>
      button.isConnected ? button : locate(locator, this.slot),
    );
  }

  readonly #hold = (event: Event): void => {
    const button = (event.target as Element).closest<HTMLButtonElement>(
      "button:not([popovertarget],[commandfor])",
    );
    const isOwn = button?.closest("inlay-remote") === this.slot;
    if (!this.#held || !isOwn || (button.form && button.type !== "button")) return;
    event.stopPropagation();
    this.#held.push([button, locatorOf(button, this.slot)]);
  };
}
