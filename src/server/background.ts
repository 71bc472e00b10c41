/** Every component speaks these, and on a device they travel by other means, so traffic is shown without them. */
export const BACKGROUND_PROTOCOLS =
  /^fuchsia\.(logger|inspect|diagnostics)\.|^fuchsia\.boot\.ReadOnlyLog$|^fuchsia\.component\.EventStream$|^capability_requested$/;
