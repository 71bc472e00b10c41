import type { Hop } from "../routing/route.js";
import type { RoutingErrorCode } from "../routing/trail.js";

/** A Zircon status, less its `ZX_ERR_` prefix. */
export type Status =
  | "OK"
  | "PEER_CLOSED"
  | "NOT_FOUND"
  | "ACCESS_DENIED"
  | "ALREADY_BOUND"
  | "ALREADY_EXISTS"
  | "BAD_STATE"
  | "CANCELED"
  | "INTERNAL"
  | "INVALID_ARGS"
  | "IO"
  | "NOT_DIR"
  | "NOT_FILE"
  | "NOT_SUPPORTED"
  | "TIMED_OUT"
  | "UNAVAILABLE";

/** Why a channel closed. A device gives only the status. */
export interface Epitaph {
  readonly status: Status;
  readonly reason?: string;
  /** Set if a route broke. */
  readonly code?: RoutingErrorCode;
  readonly hops?: readonly Hop[];
}

/** A channel closed under a call, or a directory refused an operation. */
export class StatusError extends Error implements Epitaph {
  override readonly name = "StatusError";
  readonly status: Status;
  readonly reason: string | undefined;
  readonly code: RoutingErrorCode | undefined;
  readonly hops: readonly Hop[] | undefined;

  constructor({ status, reason, code, hops }: Epitaph) {
    super(reason === undefined ? status : `${status}: ${reason}`);
    this.status = status;
    this.reason = reason;
    this.code = code;
    this.hops = hops;
  }
}

export function refusal(status: Status, reason: string): StatusError {
  return new StatusError({ status, reason });
}

/** An error that is part of a method's contract. A server throws it, and the caller catches it. */
export class ProtocolError<Code extends string = string> extends Error {
  override readonly name = "ProtocolError";

  constructor(
    readonly code: Code,
    readonly reason?: string,
  ) {
    super(reason === undefined ? code : `${code}: ${reason}`);
  }
}

/** The epitaph for a channel that cannot be served because of `thrown`. */
export function epitaphOf(thrown: unknown): Epitaph {
  if (thrown instanceof StatusError) return thrown;
  return { status: "INTERNAL", reason: thrown instanceof Error ? thrown.message : String(thrown) };
}
