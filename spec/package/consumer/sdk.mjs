export const make = (id) => ({ id });
export const connect = async (id) => ({ id });
export const blank = () => ({ id: 1 });
export class Client {
  constructor(id) {
    this.id = id;
  }
}
