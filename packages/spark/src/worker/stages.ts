// Every stage that an executor can apply. Two families apply stages while they train, which `serve` leaves out.
import '@kindling-ml/bayes/serve';
import '@kindling-ml/evaluation/serve';
import '@kindling-ml/factorization/serve';
import '@kindling-ml/features/serve';
import '@kindling-ml/isotonic/register';
import '@kindling-ml/linear/serve';
import '@kindling-ml/multiclass/register';
import '@kindling-ml/neural/serve';
import '@kindling-ml/survival/serve';
import '@kindling-ml/trees/serve';
