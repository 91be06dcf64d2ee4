import { runScenarios } from '../support/mixed-copies';

describe('called by 0.5.0', () => runScenarios('0.5.0', 'current'));
