export type RealmBuilderErrorCode =
  | "CHILD_ALREADY_EXISTS"
  | "INVALID_MANIFEST_EXTENSION"
  | "INVALID_COMPONENT_DECL"
  | "NO_SUCH_CHILD"
  | "CHILD_DECL_NOT_VISIBLE"
  | "NO_SUCH_SOURCE"
  | "NO_SUCH_TARGET"
  | "CAPABILITIES_EMPTY"
  | "TARGETS_EMPTY"
  | "SOURCE_AND_TARGET_MATCH"
  | "DECL_NOT_FOUND"
  | "DECL_READ_ERROR"
  | "BUILD_ALREADY_CALLED"
  | "CAPABILITY_INVALID"
  | "IMMUTABLE_PROGRAM"
  | "URL_IS_NOT_RELATIVE"
  | "NO_CONFIG_SCHEMA"
  | "NO_SUCH_CONFIG_FIELD"
  | "CONFIG_VALUE_INVALID"
  | "CONFIG_OVERRIDE_UNSUPPORTED";

/** A misuse of the builder. The codes are those of Fuchsia's `RealmBuilderError`. */
export class RealmBuilderError extends Error {
  override readonly name = "RealmBuilderError";

  constructor(
    readonly code: RealmBuilderErrorCode,
    reason: string,
  ) {
    super(`${code}: ${reason}`);
  }
}
