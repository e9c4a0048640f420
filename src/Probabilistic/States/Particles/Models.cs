using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>Things to ask of a model itself.</summary>
public static partial class Models
{
    /// <summary>
    /// Draws states and data. Every observation is drawn, missing or not, and factors are ignored. Free parameters
    /// are drawn from their priors, and are in the result under their names.
    /// </summary>
    /// <param name="model">The model.</param>
    /// <param name="seed">Unset, it is random.</param>
    /// <param name="noise">False sets every draw and observation to its <see cref="Distribution.Center"/>.</param>
    /// <param name="checkpointLimit">The most checkpoints, so that a model that never ends is an error.</param>
    /// <param name="cancellationToken">Stops the run.</param>
    public static Trajectory Simulate(
        this IEnumerable<Checkpoint> model,
        long? seed = null,
        bool noise = true,
        long checkpointLimit = Limits.DefaultCheckpoints,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        var prepared = new PreparedModel(
            noise ? model.Generative() : model.Generative().WithoutNoise(),
            Execution.Coroutines,
            new Limits(checkpointLimit, cancellationToken)
        );
        if (!noise)
            prepared.Parameters.RequireNone("A simulation without noise");
        return new Simulation(prepared, noise, RandomStream.FromSeed(seed ?? Random.Shared.Next())).Run(model);
    }

    /// <summary>Says how the model will run and why, naming any line that keeps it off the fast executor.</summary>
    public static string Explain(this IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default) =>
        string.Join(
            '\n',
            Explanation.Of(
                new PreparedModel(model, Execution.Auto, new Limits(Limits.DefaultCheckpoints, cancellationToken))
            )
        );
}
