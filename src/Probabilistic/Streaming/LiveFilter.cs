using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Recording;
using Probabilistic.Results;
using Probabilistic.Runs;

namespace Probabilistic.Streaming;

/// <summary>One subscription to a filtered stream: it takes a reading, and gives the estimate that follows.</summary>
internal sealed unsafe class LiveFilter<T>
{
    private readonly LiveReadings<T> readings = new();
    private readonly IEnumerable<Checkpoint> model;
    private readonly ParticleFilter filter;
    private readonly double[] probabilities;
    private readonly long seed;
    private Running? running;
    private bool hasObserved;

    public LiveFilter(
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        ParticleFilter filter,
        double[] probabilities
    )
    {
        this.filter = filter;
        this.probabilities = probabilities;
        seed = filter.Seed ?? Random.Shared.Next();
        Starvation.Clear();
        this.model = model(readings);
        if (Starvation.HasOccurred)
            throw ReadsAhead();
    }

    /// <summary>Whether the model has come to its end, and wants no more readings.</summary>
    public bool HasEnded => running?.Population.IsFinished == true;

    public FilterEstimate Take(T reading)
    {
        readings.Add(reading);
        running ??= TryStart();
        if (running is not { } run)
            return new FilterEstimate(
                readings.Count - 1,
                seed,
                0,
                filter.Particles,
                new Named<StateEstimate>("state", [])
            );

        // A reading is data, which particles share.
        var smc = run.Smc;
        var population = run.Population;
        if (RuntimeHelpers.IsReferenceOrContainsReferences<T>() && reading is not null)
            smc.Engine.Model.Data.Admit(reading);

        // The estimate is that after the last observation. What the model draws after it is a prediction.
        FilterEstimate? estimate = null;
        population.Release();
        do
        {
            smc.Advance(run.Selection, run.Noise);
            if (double.IsNegativeInfinity(smc.LogLikelihood))
                throw NoParticleLeft(readings.Count - 1, population.Observation);
            if (population.Observation is not null)
            {
                estimate = Estimate(run);
                hasObserved = true;
            }
        } while (smc.CanGoOn && !population.NeedsReading);
        return estimate ?? Estimate(run);
    }

    /// <summary>
    /// A model that collects its readings first does nothing while they come, and that must not pass for an answer.
    /// </summary>
    public void End()
    {
        if (hasObserved || readings.Count == 0)
            return;
        using var reader = new ModelReader(model, new Limits(filter.CheckpointLimit, default));
        var noise = new ParticleNoise(RandomStream.FromSeed(seed));
        var run = PlainRun.Of(reader, parameter => parameter.Prior.Center.Value, draw => PlainRun.Draw(draw, noise));
        foreach (var checkpoint in run)
        {
            if (checkpoint is Checkpoint.Observe or Checkpoint.Factor)
                throw ReadsAhead();
            if (!double.IsFinite(PlainRun.Outcome(checkpoint)))
                return;
        }
    }

    private static ModelException ReadsAhead() =>
        new(
            "The model reads to the end of its readings before it observes any, so it cannot follow a "
                + "stream. Loop over them with foreach, without ToArray, Count or the like."
        );

    private static ModelException NoParticleLeft(long reading, Site? observation) =>
        new(
            Invariant($"Every particle has zero weight at reading {reading}, at or just after {observation}. ")
                + "Check that the model can produce that reading, or use more particles."
        );

    /// <summary>
    /// The model is checked as if the readings so far were its whole record. Null if it needs more of them for that.
    /// </summary>
    private Running? TryStart()
    {
        Job job;
        Starvation.Clear();
        try
        {
            job = (filter with { Seed = seed, Execution = Execution.Coroutines }).Begin(model, CancellationToken.None);
        }
        catch (Exception failure) when (failure is not ModelException && Starvation.HasOccurred)
        {
            return null;
        }

        job.Model.Parameters.RequireNone("A particle filter");

        // Now, since each further reading is a change to the data.
        job.Model.RequireDataUnchangedOnce();
        job.Model.Data.Arrived = [];
        var engine = new Engine(job.Model);
        var noise = FilterRun.NoiseOf(job);
        var estimator = filter.Estimator(engine, job.Threads, Memory.Step);
        var executor = (CoroutineExecutor)engine.At([]);
        var population = new LivePopulation(
            executor,
            estimator.Smc.Settings.Fitting(executor, LivePopulation.MoreBytes)
        );
        estimator.Smc.Start(population, noise);
        return new Running(
            estimator.Smc,
            population,
            estimator.Selection,
            noise,
            new Summaries(probabilities),
            new Weights(filter.Particles)
        );
    }

    private FilterEstimate Estimate(Running run)
    {
        var weights = run.Population.Weights;
        var summaries = run.Summaries;
        List<(string, StateEstimate)> states = [];
        foreach (var (name, table) in run.Population.Latest)
        {
            var among = Among(new ReadOnlySpan<double>(table[0], weights.Count), weights, run.Scratch);
            if (among.Total == 0)
                continue;
            summaries.Set(run.Population.Reports[name], 0, table[0], among);
            states.Add((name, new StateEstimate([.. summaries.Rows[name]], probabilities)));
        }

        return new FilterEstimate(
            readings.Count - 1,
            seed,
            run.Smc.LogLikelihood,
            weights.Ess,
            new Named<StateEstimate>("state", states)
        );
    }

    /// <summary>The weights of the particles that have a value.</summary>
    private static Weights Among(ReadOnlySpan<double> values, Weights weights, Weights scratch)
    {
        if (!values.Contains(double.NaN))
            return weights;
        for (var slot = 0; slot < values.Length; slot++)
            scratch.Log[slot] = double.IsNaN(values[slot]) ? double.NegativeInfinity : weights.Log[slot];
        scratch.Normalise();
        return scratch;
    }

    private sealed record Running(
        Smc Smc,
        LivePopulation Population,
        Selection Selection,
        RunNoise Noise,
        Summaries Summaries,
        Weights Scratch
    );
}
