using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Sums the evidence over all subsets, of which each is as probable beforehand.</summary>
/// <param name="Probabilities">That each term belongs.</param>
/// <param name="LogTotal">The log of the sum.</param>
internal sealed record Inclusion(double[] Probabilities, double LogTotal)
{
    private const int MostEnumerated = 12;
    private const int Visits = 30_000;

    public static Inclusion Of(SubsetSearch search, int terms, RandomStream random) =>
        terms <= MostEnumerated
            ? Over([.. Enumerable.Range(0, 1 << terms).Select(bits => new Subset(bits))], search.LogEvidenceOf, terms)
            : Sampled(search, terms, new RandomSequence(random));

    /// <summary>Over some subsets alone.</summary>
    private static Inclusion Over(Subset[] subsets, Func<Subset, double> logEvidenceOf, int terms)
    {
        var logs = Array.ConvertAll(subsets, subset => logEvidenceOf(subset));
        var top = logs.Max();
        var (masses, total) = (new double[terms], 0.0);
        foreach (var (subset, log) in subsets.Zip(logs))
        {
            total += Math.Exp(log - top);
            foreach (var term in subset.Members())
                masses[term] += Math.Exp(log - top);
        }

        return new(Array.ConvertAll(masses, mass => mass / total), top + Math.Log(total));
    }

    /// <summary>
    /// The fitted subsets are summed exactly, and a Gibbs sampler finds the share and the terms of the rest. Each sweep
    /// also tries a jump among the fitted ones, between which single flips may not lead.
    /// </summary>
    private static Inclusion Sampled(SubsetSearch search, int terms, RandomSequence random)
    {
        Subset[] fitted = [.. search.Ranked.Select(structure => structure.Subset)];
        var (exact, isFitted) = (Over(fitted, search.LogEvidenceOf, terms), fitted.ToHashSet());
        Dictionary<Subset, double> known = [];
        double LogOf(Subset subset) =>
            known.TryGetValue(subset, out var log) ? log : known[subset] = search.LogEvidenceOf(subset);
        Subset DrawFitted()
        {
            var left = random.Uniform();
            return fitted.FirstOrDefault(subset => (left -= Math.Exp(LogOf(subset) - exact.LogTotal)) < 0, fitted[0]);
        }

        var (subset, counts, inside) = (fitted[0], new double[terms], 0.0);
        for (var visit = 0; visit < Visits; visit++)
        {
            if (visit % terms == 0 && isFitted.Contains(subset))
                subset = DrawFitted();

            var flipped = subset.Flipped(visit % terms);
            if (random.Uniform() < 1 / (1 + Math.Exp(LogOf(subset) - LogOf(flipped))))
                subset = flipped;
            if (isFitted.Contains(subset))
                inside++;
            else
                foreach (var term in subset.Members())
                    counts[term]++;
        }

        return new(
            [.. counts.Zip(exact.Probabilities, (count, probability) => (count + inside * probability) / Visits)],
            exact.LogTotal - Math.Log(Math.Max(inside, 1) / Visits)
        );
    }
}
