import { runScenarios } from '../support/mixed-copies';

describe('called by 0.3.0', () => runScenarios('0.3.0', 'current'));
