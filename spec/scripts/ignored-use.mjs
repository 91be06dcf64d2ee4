// Instances that ignore the promise of a late `use`, built before and after the testing entry loads.
import { currentBuild, multiton } from 'multiton';

const unhandled = [];
process.on('unhandledRejection', (error) => unhandled.push(error));
process.on('exit', () => console.log(JSON.stringify(unhandled)));

const db = multiton(async (name) => Promise.reject(name));
const repo = multiton(() => ({ use: currentBuild().use }));
const early = repo(1);
await import('multiton/testing');
void early.use(db, 'built before');
void repo(2).use(db, 'built after');
