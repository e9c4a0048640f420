using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// The derivatives of a model's log-likelihood as a function of its parameters, prepared once. Calls from several
/// threads take turns.
/// </summary>
public sealed class Score
{
    private readonly Job job;
    private readonly ParticleFilter filter;
    private readonly ModelEngine engine;
    private readonly ScoreEstimator estimator;
    private readonly Lock turn = new();
    private long calls;
    private bool isAdmitted;

    internal Score(Job job, ParticleFilter filter, bool withHessian)
    {
        if (job.Model.Parameters.Count == 0)
            throw new ModelException(
                "The model has no free parameters, so it has no score. "
                    + "Declare one with Parameter(…), or take it out of Fix."
            );
        this.job = job;
        this.filter = filter;
        engine = new ModelEngine(job.Model);
        estimator = new ScoreEstimator(engine, filter, withHessian);
    }

    /// <summary>The names of the free parameters.</summary>
    public IReadOnlyList<string> Parameters => job.Model.Parameters.Names;

    /// <summary>The seed that repeats this sequence of estimates.</summary>
    public long Seed => job.Seed;

    /// <summary>A fresh, independent estimate, at a value for each free parameter. Priors play no part.</summary>
    /// <exception cref="ModelException">
    /// Every particle died, or the values that a draw can take depend on a parameter.
    /// </exception>
    public ScoreEstimate At(params ReadOnlySpan<(string Name, double Value)> parameters)
    {
        var values = job.Model.Parameters.Arrange(parameters);
        lock (turn)
        {
            var random = job.Random.Child(calls);
            calls++;
            if (!isAdmitted)
                Admit(values, random);
            var estimate = estimator.At(values, new RunNoise(random));
            return estimate.LogLikelihood > double.NegativeInfinity
                ? new ScoreEstimate(Parameters, estimate)
                : throw NoPath(estimator.LastFailure);
        }
    }

    private static ModelException NoPath(string failure) =>
        new(
            "There is no score where the likelihood estimate is zero. "
                + $"{failure} Check that the model can produce that observation, or use more particles."
        );

    /// <summary>The check needs one path that the data allow, from the very run that gives the estimate.</summary>
    private void Admit(double[] values, RandomStream random)
    {
        var paths = filter.Estimator(engine);
        var space = new ParameterSpace(job.Model);
        var noise = new RunNoise(random);
        if (double.IsNegativeInfinity(paths.LogAt(values, noise)))
            throw NoPath(paths.LastFailure);
        FixedSupport.Require(engine, space, space.AtValues(values), paths.DrawPath(values, noise, random), "The score");
        isAdmitted = true;
    }
}

/// <summary>
/// The log-likelihood and its derivatives in the parameters, on their own scale. The derivatives have a bias that falls
/// as 1 / particles.
/// </summary>
public sealed class ScoreEstimate
{
    private readonly Named<int> places;
    private readonly double[,]? hessian;

    internal ScoreEstimate(IReadOnlyList<string> names, ScoreValues values)
    {
        LogLikelihood = values.LogLikelihood;
        hessian = values.Hessian;
        places = new Named<int>("parameter", names.Select((name, index) => (name, index)));
        Gradient = new Named<double>("parameter", names.Zip(values.Gradient));
    }

    /// <summary>The log of the filter's likelihood estimate.</summary>
    public double LogLikelihood { get; }

    /// <summary>The first derivative in each parameter.</summary>
    public IReadOnlyDictionary<string, double> Gradient { get; }

    /// <summary>
    /// The second derivative in two parameters. It needs many more particles than <see cref="Gradient"/> for the same
    /// precision.
    /// </summary>
    public double Hessian(string first, string second) =>
        hessian?[places[first], places[second]]
        ?? throw new InvalidOperationException(
            "This score was prepared with `withHessian: false`. Prepare it without that for second derivatives."
        );
}

/// <summary>Derivatives from a particle filter.</summary>
public static class Scores
{
    /// <summary>
    /// Prepares a model with free parameters for many estimates of its score. Given the draws, its density must be
    /// continuous in the parameters: a jump, as at a threshold that is itself a parameter, has no part in the estimate.
    /// </summary>
    /// <param name="filter">The filter whose particles carry the derivatives. It runs on one thread.</param>
    /// <param name="model">The model.</param>
    /// <param name="withHessian">
    /// False leaves out the second derivatives, whose cost grows as the square of the number of parameters.
    /// </param>
    /// <param name="cancellationToken">Stops any later estimate.</param>
    public static Score Score(
        this ParticleFilter filter,
        IEnumerable<Checkpoint> model,
        bool withHessian = true,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(filter);
        return new Score(filter.Begin(model, cancellationToken), filter, withHessian);
    }
}
