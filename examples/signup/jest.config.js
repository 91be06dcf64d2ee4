// In this repository: npm run build && npx jest --config examples/signup/jest.config.js
module.exports = {
  preset: 'ts-jest',
  setupFilesAfterEnv: ['multiton/jest'],
};
