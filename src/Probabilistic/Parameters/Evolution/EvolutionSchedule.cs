namespace Probabilistic.Parameters;

/// <summary>
/// Says when an evolution strategy has got all that it can from its present filter, and what comes next.
/// </summary>
internal sealed class EvolutionSchedule(Objective objective, double budget)
{
    // Differences in log-likelihood below these are of no interest: without noise, and with it.
    private const double Resolution = 1e-3;
    private const double NoisyResolution = 0.02;
    private const double MostGrowth = 4;
    private const double LeastGrowth = 1.8;

    // A pass of this much work takes about 10 ms. The mean of many generations lies within a few tenths of a log unit
    // of the maximum at this variance, whatever the number of parameters, so an expensive filter is given no less.
    private const double ExpensivePass = 5e7;
    private const double EnoughVariance = 1.5;

    /// <summary>The generations over which progress is judged.</summary>
    public int Window => 8 + objective.Space.Count / 2;

    public int RunsAtMean => 2 + SearchDistribution.Population(objective.Space.Count) / 10;

    private int Passes => SearchDistribution.Population(objective.Space.Count) + RunsAtMean;

    /// <summary>The most work for one pass, at which a search could still go some way.</summary>
    public double MostCostOfPass => budget / (8 * Window * Passes);

    public bool IsSpent(EvolutionState state) => state.Work >= budget;

    /// <summary>A larger filter, if the noise calls for one and the work that is left would pay for its use.</summary>
    public int? MoreParticles(EvolutionState state, Point near)
    {
        var particles = state.Filter.Particles;
        var tuner = objective.Tuner with { MostCost = (budget - state.Work) / (1.25 * Window * Passes) };
        double ParticlesBy(FilterTuner aim) => aim.Particles(objective.Target, near, state.Noise * state.Noise);
        var cheap = ParticlesBy(tuner with { MostCost = Math.Min(tuner.MostCost, ExpensivePass) });
        var wanted = Math.Max(cheap, ParticlesBy(tuner with { Variance = Math.Max(tuner.Variance, EnoughVariance) }));
        var next = Math.Min(wanted, MostGrowth * particles);
        return next >= LeastGrowth * particles ? (int)next : null;
    }

    /// <summary>
    /// Whether the mean has stopped rising over so many generations, with the points about it as close in log-likelihood as the
    /// noise lets them be. On a rough surface they never are, and a far longer stall then does instead.
    /// </summary>
    public static bool HasSettled(EvolutionState state, int generations)
    {
        var resolution = state.Noise == 0 ? Resolution : Math.Max(state.Noise, NoisyResolution);
        bool HasStalled(int span) =>
            state.LogLikelihoods.Length >= span && !(Rise(state.LogLikelihoods, span) > 0.2 * resolution);
        return (state.Scatter < 3.5 * resolution && HasStalled(generations)) || HasStalled(6 * generations);
    }

    public bool IsRising(EvolutionState state) =>
        state.LogLikelihoods.Length >= Window && Rise(state.LogLikelihoods, Window) > 1 + state.Noise;

    private static double Rise(double[] logLikelihoods, int span) =>
        logLikelihoods[^(span / 2)..].Average() - logLikelihoods[^span..^(span / 2)].Average();
}
