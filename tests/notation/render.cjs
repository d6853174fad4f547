// Reads a JSON list of [latex, isDisplayed], and prints what KaTeX or MathJax cannot render.
const katex = require("katex");
const { mathjax } = require("mathjax-full/js/mathjax.js");
const { TeX } = require("mathjax-full/js/input/tex.js");
const { liteAdaptor } = require("mathjax-full/js/adaptors/liteAdaptor.js");
const { RegisterHTMLHandler } = require("mathjax-full/js/handlers/html.js");
const { STATE } = require("mathjax-full/js/core/MathItem.js");
require("mathjax-full/js/input/tex/AllPackages.js");

RegisterHTMLHandler(liteAdaptor());
const tex = new TeX({
  packages: ["base", "ams", "boldsymbol"],
  /** @type {(jax: unknown, error: Error) => never} */
  formatError(_jax, error) {
    throw error;
  },
});
const page = mathjax.document("", { InputJax: tex });
/** @type {Record<string, (latex: string, isDisplayed: boolean) => unknown>} */
const renderers = {
  KaTeX: (latex, displayMode) => katex.renderToString(latex, { displayMode, strict: "ignore" }),
  MathJax: (latex, display) => page.convert(latex, { display, end: STATE.COMPILED }),
};

const faults = [];
for (const [latex, isDisplayed] of JSON.parse(require("node:fs").readFileSync(0, "utf8"))) {
  for (const [name, render] of Object.entries(renderers)) {
    try {
      render(latex, isDisplayed);
    } catch (error) {
      faults.push([name, /** @type {Error} */ (error).message, latex]);
    }
  }
}
console.log(JSON.stringify(faults));
