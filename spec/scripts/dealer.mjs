import { parentPort, workerData } from 'node:worker_threads';
import { multiton, serializer } from 'multiton';

const card = multiton(class Card {});
const thing = multiton(
  class Hand {
    constructor({ cards }) {
      this.cards = cards;
    }
  },
);
const { dump, load } = serializer({ card, thing });

const hand = load(workerData);
const wasOwnCard = hand.cards[0] === card(10, 'spades');
parentPort.postMessage(dump({ hand, wasOwnCard, drawn: card(2, 'clubs') }));
