// The rules for the script of the exported web page. Its files are joined into one module.
const browser = "atob Blob DecompressionStream devicePixelRatio document performance requestAnimationFrame Response window";
const rules = "eqeqeq no-const-assign no-dupe-keys no-eval no-implied-eval no-redeclare no-self-compare no-shadow no-undef no-unreachable no-unused-expressions no-unused-vars no-var prefer-const";

export default [
  {
    languageOptions: {
      sourceType: "script",
      globals: Object.fromEntries(browser.split(" ").map((name) => [name, "readonly"])),
    },
    rules: {
      ...Object.fromEntries(rules.split(" ").map((rule) => [rule, "error"])),
      "max-len": ["error", 120],
      "no-restricted-properties": ["error", { property: "innerHTML" }], // text must stay text
    },
  },
];
