using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>Where a run is between two turns of the loop, apart from its particles.</summary>
internal sealed record SmcPoint(int Step, bool IsBetweenSteps, double Banked, double[] LogWeights);

/// <summary>
/// The one SMC loop. The filter, conditional SMC and all that is built on them differ only in what they pass it.
/// </summary>
internal sealed unsafe class Smc(ModelEngine engine, PopulationSettings settings)
{
    private const int MostCheckingParticles = 500;

    private readonly ConditionalWeakTable<Executor, Population> populations = [];
    private Table<int>? ancestors;
    private Smc? bootstrap;

    // What resampling has taken out of the weights.
    private double banked;

    public ModelEngine Engine => engine;

    public PopulationSettings Settings => settings;

    public int Particles => settings.Particles;

    /// <summary>The particles of the latest run.</summary>
    public Population Population
    {
        get => field ?? throw new InvalidOperationException("Nothing has been run yet.");
        private set;
    }

    /// <summary>The log of the likelihood estimate, up to the latest step.</summary>
    public double LogLikelihood { get; private set; }

    public bool CanGoOn => !Population.IsFinished && LogLikelihood > double.NegativeInfinity;

    public double Run(
        ReadOnlySpan<double> parameters,
        RunNoise noise,
        Selection selection,
        Trajectory? reference = null,
        Summaries? summaries = null,
        Action<Population>? afterStep = null
    )
    {
        var population = populations.GetOrAdd(
            engine.At(parameters),
            static (executor, settings) => executor.Populate(settings),
            settings
        );
        Start(population, noise, reference, summaries);
        do
        {
            Advance(selection, noise);
            afterStep?.Invoke(population);
        } while (CanGoOn);

        if (population.HasDroppedFaults)
            RequireSoundModel(parameters, noise);
        return LogLikelihood;
    }

    public void Start(Population population, RunNoise noise, Trajectory? reference = null, Summaries? summaries = null)
    {
        Population = population;
        banked = 0;
        LogLikelihood = 0;
        population.Start(noise, reference, summaries);
    }

    /// <summary>The point holds the weights in the given array, if there is one.</summary>
    public SmcPoint Save(double[]? logWeights = null)
    {
        logWeights ??= new double[Particles];
        Population.Weights.LogSpan.CopyTo(logWeights);
        return new(Population.Step, Population.IsBetweenSteps, banked, logWeights);
    }

    /// <summary>Goes on from a saved point, with a population that has been started.</summary>
    public void Resume(SmcPoint point)
    {
        Population.Resume(point.Step, point.IsBetweenSteps, point.LogWeights);
        banked = point.Banked;
        LogLikelihood = banked + Population.Weights.LogMean;
    }

    /// <summary>One turn of the loop. A live stream takes these as its readings arrive.</summary>
    public void Advance(Selection selection, RunNoise noise)
    {
        engine.Model.Limits.Cancellation.ThrowIfCancellationRequested();
        var population = Population;
        var parents = (ancestors ??= new Table<int>(1, Particles))[0];
        var resampled = population.IsBetweenSteps && selection.Choose(population, noise, parents);
        if (resampled)
            banked = LogLikelihood;
        population.Advance(resampled ? parents : null);
        LogLikelihood = banked + population.Weights.LogMean;
    }

    /// <summary>The line of one particle of the finished run, chosen by weight.</summary>
    public int[] DrawLineage(RunNoise noise) =>
        Population.Lineage(Population.Weights.Pick(noise.Choices(Population.Step).Uniform(0)));

    /// <summary>For a run that ended with no living particle: where, in words.</summary>
    public string DescribeDeath() =>
        Invariant($"Every particle has zero weight at step {Population.Step - 1}, at or just after ")
        + Invariant($"{Population.Observation}.{engine.DescribeParameters()}");

    /// <summary>
    /// A fault is the model's if its own draws meet it too, and the bootstrap filter then throws the error.
    /// </summary>
    private void RequireSoundModel(ReadOnlySpan<double> parameters, RunNoise noise)
    {
        var particles = Math.Min(Particles, MostCheckingParticles);
        bootstrap ??= new Smc(engine, new PopulationSettings(particles));
        bootstrap.Run(
            parameters,
            new RunNoise(noise.Choices(-1)),
            new FilterSelection(particles, Resampling.Systematic, resampleBelow: 0.5)
        );
    }
}
