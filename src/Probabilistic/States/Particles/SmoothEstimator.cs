namespace Probabilistic.States;

/// <summary>A likelihood that has no noise, and so has derivatives.</summary>
internal abstract class SmoothEstimator : Estimator
{
    /// <summary>Null where the likelihood is zero. A value that is not legal may be an error, as for LogAt.</summary>
    public abstract LikelihoodSlope? GradientAt(double[] values);

    /// <summary>
    /// The information of Fisher scoring, in the parameters' own scale. It is positive semi-definite, and null where
    /// there is none.
    /// </summary>
    public virtual double[,]? InformationAt(double[] values) => null;

    /// <summary>The work of one evaluation, in the units of <see cref="PassCost"/>.</summary>
    public abstract double CostAt(double[] values);
}
