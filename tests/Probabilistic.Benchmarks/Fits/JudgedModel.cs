namespace Probabilistic.Benchmarks;

/// <summary>A model, and how a fit of it is judged afresh, without trusting the fit's own figure.</summary>
internal sealed record JudgedModel(IEnumerable<Checkpoint> Model, bool IsExact, Func<Fit, double> Judge)
{
    private const int Filters = 8;
    private const int Particles = 10_000;

    public static JudgedModel ByExactLikelihood(IEnumerable<Checkpoint> model) =>
        new(model, IsExact: true, fit => new KalmanFilter().Likelihood(model).LogAt(fit.Values));

    public static JudgedModel ByFilters(IEnumerable<Checkpoint> model, Proposal proposal = Proposal.Bootstrap) =>
        new(model, IsExact: false, fit => LogMeanOfFilters(model, proposal, fit));

    /// <summary>One exact pass, or one bootstrap filter of 1,000 particles on one thread.</summary>
    public Likelihood BarePass() =>
        IsExact ? new KalmanFilter { Threads = 1 }.Likelihood(Model) : Workload.Filter(1000).Likelihood(Model);

    private static double LogMeanOfFilters(IEnumerable<Checkpoint> model, Proposal proposal, Fit fit)
    {
        // The seed is not the fit's, so that the judge does not share its luck.
        var likelihood = new ParticleFilter
        {
            Particles = Particles,
            Proposal = proposal,
            Seed = ~fit.Seed,
        }.Likelihood(model);
        double[] logs = [.. Enumerable.Range(0, Filters).Select(_ => likelihood.LogAt(fit.Values))];
        var greatest = logs.Max();
        return double.IsFinite(greatest)
            ? greatest + Math.Log(logs.Average(log => Math.Exp(log - greatest)))
            : greatest;
    }
}
