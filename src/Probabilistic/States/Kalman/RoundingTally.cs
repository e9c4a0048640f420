using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// What rounding may have done to a Kalman filter's log-likelihood, where readings pull back a mean that was far out.
/// </summary>
internal struct RoundingTally
{
    // An error that would change a comparison of models, and a share of a log-likelihood so low that none matters.
    private const double Noticeable = 0.1;
    private const double NoticeableShare = 1e-6;

    private double total;
    private double largest;
    private Site? site;

    public void Add(double error, Site at)
    {
        total += error;
        if (error > largest)
            (largest, site) = (error, at);
    }

    public readonly void RequireSmall(double logLikelihood, ModelEngine engine)
    {
        if (total > Noticeable + NoticeableShare * Math.Abs(logLikelihood))
            throw new ModelException(
                $"Rounding has taken the Kalman filter's digits at {site}: before the readings, its mean was vastly "
                    + $"larger than the sd that they leave.{engine.DescribeParameters()} If the state is unstable, "
                    + "observe each value before computing or drawing the next, and start afresh after a long gap."
            );
    }
}
