/** The restricted features, as `cmc --features` names them. */
export const FEATURES = [
  "allow_long_names",
  "dynamic_dictionaries",
  "use_dictionaries",
  "delivery_type",
  "dictionaries",
  "restrict_test_type_in_facets",
  "enable_allow_non_hermetic_packages_feature",
  "allow_non_hermetic_packages",
] as const;

export type Feature = (typeof FEATURES)[number];

/** The features that permit something. The others forbid something, or do nothing. */
export const PERMISSIVE_FEATURES: readonly Feature[] = FEATURES.slice(0, 4);
