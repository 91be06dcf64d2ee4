import { runScenarios } from '../support/mixed-copies';

describe('called by 0.2.0', () => runScenarios('0.2.0', 'current'));
