import js from "@eslint/js";
import globals from "globals";

// Paths are relative to local/, where `npm run lint` starts ESLint.
export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error" } },
  { files: ["explorer/page/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["tests/clients/**/*.js"], languageOptions: { globals: globals.node } },
  { files: ["tests/clients/odata/kendo.test.js", "tests/clients/explorer.test.js"], languageOptions: { globals: { window: "readonly" } } },
];
