// Real packages that go wrong unless a function is called as its author meant.
import { createOpenAI } from '@ai-sdk/openai';
import { multiton } from 'multiton';
import { createStore } from 'zustand/vanilla';

const openai = multiton(createOpenAI);
console.log(openai({ apiKey: 'none' })('a-model').modelId);

process.on('warning', ({ code }) => console.log(code));
const store = multiton(createStore);
for (let call = 0; call < 20; call++) store((set) => ({ count: 0, set }));
