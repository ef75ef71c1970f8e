// For the scripts of a plot's page. They share one scope, so a name may be defined in one file and used in another.
import javascript from "@eslint/js";

export default [
  {
    languageOptions: { sourceType: "script" },
    rules: { ...javascript.configs.recommended.rules, "no-undef": "off", "no-unused-vars": ["error", { vars: "local" }] },
  },
];
