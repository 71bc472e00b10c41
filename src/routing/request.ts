// How a request changes, or is refused, as it crosses a link.
import type { Link } from "../cml/decl.js";
import { STRENGTH } from "../cml/entry.js";
import { LONGEST_PATH } from "../cml/grammar.js";
import { grants } from "../cml/rights.js";
import type { Instance } from "./instance.js";
import type { Request, RoutingErrorCode } from "./trail.js";

export function requestOf(
  instance: Instance,
  { type, availability, rights = 0, subdir, scope }: Link,
): Request {
  return {
    type,
    availability,
    rights,
    subdir,
    scope: scope && { instance, names: scope },
    storage: undefined,
  };
}

/** The request after `link`, or the error that the link gives it. The order of checks is upstream's. */
export function cross(
  request: Request,
  instance: Instance,
  link: Link,
): Request | RoutingErrorCode {
  if (link.type !== request.type) return "capability-type-mismatch";

  // A request only ever gets stronger.
  const availability =
    link.availability === "same_as_target" ? request.availability : link.availability;
  if (request.availability !== "same_as_target" && availability !== "same_as_target") {
    if (STRENGTH[availability] < STRENGTH[request.availability]) return "availability-mismatch";
  }

  const rights = link.rights ?? request.rights;
  if (!grants(rights, request.rights)) return "rights-escalation";

  // Subdirs compose source first, and the walk runs from the user, so each hop prepends.
  const subdir =
    link.subdir && request.subdir
      ? `${link.subdir}/${request.subdir}`
      : link.subdir || request.subdir;
  if (subdir.length > LONGEST_PATH) return "path-too-long";

  const scope = request.scope ?? (link.scope && { instance, names: link.scope });
  const crossed = { ...request, availability, rights, subdir, scope };
  return sameRequest(request, crossed) ? request : crossed;
}

export function sameRequest(a: Request, b: Request): boolean {
  return (
    a.type === b.type &&
    a.availability === b.availability &&
    a.rights === b.rights &&
    a.subdir === b.subdir &&
    a.scope === b.scope &&
    a.storage?.decl === b.storage?.decl &&
    a.storage?.instance === b.storage?.instance
  );
}
