// Panning and zooming.
import { useEffect, useRef, useState } from "preact/hooks";
import type { Rect } from "./tiles.js";

interface Camera {
  readonly x: number;
  readonly y: number;
  readonly scale: number;
}

const SCALE = { least: 0.1, most: 2, fitted: 1.1 };
/** Room for the pins above the root. */
const MARGIN = { side: 16, top: 44 };
const LEAST_DRAG = 4;

const clamp = (value: number, least: number, most: number) =>
  Math.max(least, Math.min(most, value));

/** The camera keeps the whole in sight until the user moves it. */
export function useViewport(whole: Rect | undefined) {
  const frame = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState({ width: 0, height: 0 });
  const [moved, setMoved] = useState<Camera>();
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => setSize(entry!.contentRect));
    observer.observe(frame.current!);
    return () => observer.disconnect();
  }, []);

  const { width = 1, height = 1 } = whole ?? {};
  const room = {
    width: size.width - 2 * MARGIN.side,
    height: size.height - MARGIN.top - MARGIN.side,
  };
  const scale = clamp(
    Math.min(room.width / width, room.height / height),
    SCALE.least,
    SCALE.fitted,
  );
  const fitted = {
    scale,
    x: (size.width - width * scale) / 2,
    y: MARGIN.top + (room.height - height * scale) / 2,
  };
  const move = (change: (camera: Camera) => Camera) =>
    setMoved((camera) => change(camera ?? fitted));

  function zoom(factor: number, aroundX = size.width / 2, aroundY = size.height / 2): void {
    move(({ x, y, scale }) => {
      const ratio = clamp(scale * factor, SCALE.least, SCALE.most) / scale;
      return {
        scale: scale * ratio,
        x: aroundX - (aroundX - x) * ratio,
        y: aroundY - (aroundY - y) * ratio,
      };
    });
  }

  function onPointerDown(down: PointerEvent): void {
    if (down.button !== 0) return;
    const start = moved ?? fitted;
    const ending = new AbortController();
    const onMove = ({ clientX, clientY, pointerId }: PointerEvent) => {
      const [right, below] = [clientX - down.clientX, clientY - down.clientY];
      if (Math.hypot(right, below) < LEAST_DRAG && !frame.current!.hasPointerCapture(pointerId))
        return;
      // Once it is captured, the click that ends the drag does not reach a tile.
      frame.current!.setPointerCapture(pointerId);
      setMoved({ ...start, x: start.x + right, y: start.y + below });
    };
    addEventListener("pointermove", onMove, ending);
    for (const type of ["pointerup", "pointercancel"])
      addEventListener(type, () => ending.abort(), ending);
  }

  function onWheel(event: WheelEvent): void {
    event.preventDefault();
    const { left, top } = frame.current!.getBoundingClientRect();
    zoom(
      Math.exp(-clamp(event.deltaY, -100, 100) / (event.ctrlKey ? 100 : 500)),
      event.clientX - left,
      event.clientY - top,
    );
  }

  /** Brings the top of a tile into sight, at a size that can be read. */
  function reveal(rect: Rect): void {
    const { x, y, scale } = moved ?? fitted;
    const [left, top] = [x + rect.x * scale, y + rect.y * scale];
    if (
      scale >= 0.45 &&
      left >= 0 &&
      top >= 0 &&
      left + 100 * scale <= size.width &&
      top + 50 * scale <= size.height
    )
      return;
    const next = Math.max(scale, 0.8);
    setMoved({
      scale: next,
      x: size.width / 2 - (rect.x + Math.min(rect.width, 300) / 2) * next,
      y: size.height / 2 - (rect.y + 26) * next,
    });
  }

  const camera = moved ?? fitted;
  return {
    frame,
    transform: `translate(${camera.x}px, ${camera.y}px) scale(${camera.scale})`,
    handlers: { onPointerDown, onWheel },
    zoom,
    reveal,
    fit: () => setMoved(undefined),
  };
}
