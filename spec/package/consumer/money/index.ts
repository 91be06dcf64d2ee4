// A small library that exports a factory, beside something that has nothing to do with it.
import { multiton } from 'multiton/lite';

export const money = multiton(Intl.NumberFormat);

export const add = (one: number, other: number) => one + other;
