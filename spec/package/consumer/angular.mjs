// Renders a title that comes from an async factory, with and without the manual's recipe.
import '@angular/compiler';
import { Component, enableProdMode, signal } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';
import { injectTitle, messages } from './angular-recipe.mjs';

function withoutRecipe(locale) {
  const title = signal('');
  void messages(locale).then((it) => title.set(it.title));
  return title;
}

async function render(getTitle) {
  const Page = Component({ selector: 'app-page', template: '<h1>{{ title() }}</h1>' })(
    class {
      title = getTitle();
    },
  );
  const providers = [provideServerRendering()];
  const start = (context) => bootstrapApplication(Page, { providers }, context);
  const html = await renderApplication(start, { document: '<app-page></app-page>' });
  return /<h1>(.*)<\/h1>/.exec(html)[1];
}

enableProdMode();
const recipe = await render(() => injectTitle('de'));
// The next download never ends, so a slow machine cannot let it finish before the page is out.
const { setTimeout } = globalThis;
globalThis.setTimeout = (callback, ms) => (ms === 50 ? undefined : setTimeout(callback, ms));
const plain = await render(() => withoutRecipe('fr'));
console.log(JSON.stringify({ plain, recipe }));
