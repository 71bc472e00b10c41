export const ROOT_MONIKER = ".";

/** A moniker as people type it ("/a/b", "./a/b", "/"), in its plain form. */
export function plainMoniker(typed: string): string {
  return typed.replace(/^\.?\//, "") || ROOT_MONIKER;
}
