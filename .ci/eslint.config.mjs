// ESLint's rules for the native action's launcher. .ci/launcher applies them.
import js from "@eslint/js";

export default [
  js.configs.recommended,
  { rules: { curly: "error", eqeqeq: "error", "no-shadow": "error", "no-var": "error", "prefer-const": "error" } },
];
