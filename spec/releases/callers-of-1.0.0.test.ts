import { runScenarios } from '../support/mixed-copies';

describe('called by 1.0.0', () => runScenarios('1.0.0', 'current'));
