// Each state has a shape of its own, so that colour is never the only sign.

const RING = "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2";

const PATHS = {
  ok: "M3 8.5 6.5 12 13 4.5",
  error: "M4 4l8 8M12 4l-8 8",
  warning: "M8 2.2 14.3 13.5H1.7ZM8 6.5v3.2M8 11.6v.1",
  external: "M8 13V3M4 7l4-4 4 4",
  void: `${RING}M3.8 12.2l8.4-8.4`,
  running: "M4.5 3v10l8.5-5Z",
  stopped: "M4 4h8v8H4Z",
  resolved: "M8 3.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9",
  unresolved: "M3.5 8h.1M8 8h.1M12.5 8h.1",
  absent: "M4 8h8",
  open: "M4 6l4 4 4-4",
  closed: "M6 4l4 4-4 4",
  back: "M10 4 6 8l4 4",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  lock: "M4 7.5h8V13H4ZM5.5 7.5V5.5a2.5 2.5 0 0 1 5 0v2",
  theme: "M13.5 9.6A5.9 5.9 0 1 1 6.4 2.5a4.7 4.7 0 0 0 7.1 7.1Z",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name, x, y }: { name: IconName; x?: number; y?: number }) {
  return (
    <svg
      class={`icon is-${name}`}
      viewBox="0 0 16 16"
      width="14"
      height="14"
      x={x}
      y={y}
      aria-hidden="true"
    >
      <path d={PATHS[name]} />
    </svg>
  );
}
