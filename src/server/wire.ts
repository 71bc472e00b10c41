// What travels on the control socket. Both ends import this, the browser too.

/** The subprotocol that names this version. A client offers the token as a second one. */
export const SUBPROTOCOL = "realmsim.v1";
export const TOKEN_PREFIX = "token.";

export type ErrorCode = "bad-request" | "unknown-method" | "busy" | "no-match" | "failed";

export type Reply =
  | { id: number; item: unknown }
  | { id: number; result: unknown }
  /** The `id` is null if the request had none that could be read. */
  | { id: number | null; error: { code: ErrorCode; message: string } };

/** A request that the emulator turned down. */
export class RequestError extends Error {
  override readonly name = "RequestError";

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** JSON, in which the values that JSON lacks are tagged. No object on the wire has keys that users choose. */
export function encode(message: unknown): string {
  return JSON.stringify(message, (_, value: unknown) => {
    if (typeof value === "bigint") return { $int: String(value) };
    if (value instanceof Uint8Array) return { $bytes: Array.from(value) };
    return typeof value === "number" && !Number.isFinite(value) ? { $float: String(value) } : value;
  });
}

export function decode(text: string): Reply {
  if (!text.includes('{"$')) return JSON.parse(text) as Reply;
  return JSON.parse(
    text,
    (_, value: { $int?: string; $float?: string; $bytes?: number[] } | null) => {
      if (value?.$bytes) return Uint8Array.from(value.$bytes);
      if (typeof value?.$int === "string") return BigInt(value.$int);
      return typeof value?.$float === "string" ? Number(value.$float) : value;
    },
  ) as Reply;
}
