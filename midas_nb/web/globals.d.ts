// What the page loads before our scripts.
declare const MathJax: { Hub: { Register: { StartupHook(name: string, run: () => void): void } } };
