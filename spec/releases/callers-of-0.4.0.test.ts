import { runScenarios } from '../support/mixed-copies';

describe('called by 0.4.0', () => runScenarios('0.4.0', 'current'));
