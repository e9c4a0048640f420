using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

public sealed partial class Target
{
    private const int MostPaths = 400;
    private const double MostPathValues = 1e7;

    /// <summary>
    /// The draws of a sampler of your own as an ordinary result, with its diagnostics, its paths and its files.
    /// </summary>
    /// <param name="chains">
    /// The equally weighted draws of each chain, without its warm-up. Each is the evaluation that was accepted, by this
    /// target or one tuned from it, and comes again for as long as the chain stayed there.
    /// </param>
    /// <param name="method">The sampler's name, for <see cref="Result.Method"/>.</param>
    /// <param name="seed">The result reports it, and draws its paths by it.</param>
    public Posterior ToPosterior(IEnumerable<IEnumerable<Evaluation>> chains, string method, long seed)
    {
        ArgumentNullException.ThrowIfNull(chains);
        ArgumentException.ThrowIfNullOrWhiteSpace(method);
        Evaluation[][] all = [.. chains.Select(chain => chain.ToArray())];
        if (all.Length == 0 || all.Any(chain => chain.Length == 0))
            throw new ArgumentException("Give at least one chain, and at least one draw in each.", nameof(chains));
        if (
            all.SelectMany(chain => chain)
                .Any(draw => draw is not { IsPossible: true } || draw.Position.Length != Space.Count)
        )
            throw new ArgumentException(
                "Every draw must be an evaluation of this target, with a likelihood above zero.",
                nameof(chains)
            );

        var job = new Job(Model, seed, Threads: 1);
        var pathLength = 1 + DrawPath(all[0][0], job.Random).Values.Length;
        var pathsEach = Math.Min(MostPaths, MostPathValues / pathLength) / all.Length;
        ChainRecord RecordOf(Evaluation[] draws, int index)
        {
            var stride = (int)Math.Ceiling(draws.Length / pathsEach);
            var random = job.Random.Child(index);
            return new ChainRecord
            {
                Index = index,
                Kept = draws.Length,
                Draws = [.. draws.SelectMany(draw => draw.Point!.Values.Concat(draw.Point.Derived))],
                PathStride = stride,
                Paths = [.. draws.Chunk(stride).Select((chunk, place) => DrawPath(chunk[0], random.Child(place)))],
            };
        }

        var identity = new RunIdentity(
            new ModelIdentity(Model),
            new RunOptions(method).With("Chains", all.Length),
            seed
        );
        var priorDraws = new PriorSample(Space, job.Random.Child(-1)).Draw();
        var record = new PosteriorRecord(
            identity,
            [.. Space.AllNames],
            Space.Count,
            priorDraws,
            [.. all.Select(RecordOf)]
        );
        return Posterior.Of(job.Provenance(method, isComplete: true, []), record);
    }
}
