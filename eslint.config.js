import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

const layers = ["interpreter", "net", "logic", "lib"];

const upwardImports = (layer) => ({
  regex: `^(\\.\\./)+(${[...layers.slice(layers.indexOf(layer) + 1), "bench", "test"].join("|")})/`,
  message: `${layer}/ may import only the layers below it (${layers.join(" < ")}).`,
});

const impure = ["process", "console", "Date", "performance", "setTimeout", "setInterval", "Buffer"];

export default defineConfig(
  { ignores: ["dist", ".tap", "editors/vscode/bundle.cjs"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["test/browser/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["**/*.ts"],
    extends: [typescript.configs.recommended],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
    },
  },
  ...layers.map((layer) => ({
    files: [`${layer}/**/*.ts`],
    rules: { "no-restricted-imports": ["error", { patterns: [upwardImports(layer)] }] },
  })),
  {
    files: ["interpreter/**/*.ts"],
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            upwardImports("interpreter"),
            { regex: "^[^.]", message: "interpreter/ imports nothing from outside itself." },
          ],
        },
      ],
      "no-restricted-globals": ["error", ...impure],
      "no-restricted-properties": ["error", { object: "Math", property: "random" }],
    },
  },
);
