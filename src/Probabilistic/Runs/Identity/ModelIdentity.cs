using System.Reflection;
using System.Runtime.InteropServices;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Runs;

/// <summary>
/// Tells a model, with its data, from every other: by its formulas, or else by its code and arguments. The code also
/// vouches for a model whose formulas another release or platform has worked out with other arithmetic.
/// </summary>
internal sealed class ModelIdentity
{
    private readonly ModelDocument known;
    private readonly Lazy<string?> code;
    private readonly Lazy<ProbeDocument?> probe;

    /// <summary>That of a model in a file.</summary>
    public ModelIdentity(ModelDocument saved)
    {
        known = saved;
        code = new(saved.Code);
        probe = new(saved.Probe);
    }

    /// <summary>That of a model as it is at this moment.</summary>
    public ModelIdentity(PreparedModel model)
    {
        var source = model.Source;
        var formula = ModelHash.OfFormulas(source, model.Limits);
        known = formula is null
            ? new ModelDocument(Trial: ModelHash.OfTrial(model, model.Limits), Code: CodeOf(source), Build: Build)
            : new ModelDocument(formula, Build: Build);

        // Most runs never need these. By the time that one does, the data may be another's.
        var limits = model.Limits.Uncancelled();
        bool IsUnchanged() =>
            formula is null ? CodeOf(source) == known.Code : ModelHash.OfFormulas(source, limits) == formula;
        code = new(() => known.Code ?? (IsUnchanged() ? CodeOf(source) : null));
        probe = new(() => IsUnchanged() ? ModelProbe.Digest(source, limits).ToDocument() : null);
    }

    /// <summary>The library's version, with its commit.</summary>
    public static string Release { get; } =
        typeof(ModelIdentity)
            .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
            .InformationalVersion;

    /// <summary>Null where no one formula holds for all draws and parameters.</summary>
    public string? Formula => known.Formula;

    /// <summary>Whether it has no formula and its code cannot be read, so that it matches nothing.</summary>
    public bool IsUnknown => !IsProbed && known is { Formula: null, Code: null };

    private static string Build => $"{Release} {RuntimeInformation.RuntimeIdentifier}";

    /// <summary>Whether it is known only from a file of format 1.</summary>
    private bool IsProbed => known.Build is null;

    public bool Matches(ModelIdentity other)
    {
        if (IsProbed || other.IsProbed)
            return probe.Value is { } own
                && other.probe.Value is { } theirs
                && ModelDigest.Of(own).Matches(ModelDigest.Of(theirs));
        if (Formula is not null && Formula == other.Formula)
            return true;

        // One build gives one model the same hashes. The code alone would miss data that the model reads from a file.
        if (known.Build == other.known.Build && (Formula != other.Formula || known.Trial != other.known.Trial))
            return false;
        return code.Value is not null && code.Value == other.code.Value;
    }

    /// <summary>Whether the very model that this is of has changed since, as when its array is filled again.</summary>
    public bool HasChanged(PreparedModel model) => new ModelIdentity(model).known != known;

    /// <param name="isPart">Whether it is for a part of a run, which may be merged with parts from older releases.</param>
    public ModelDocument ToDocument(bool isPart) =>
        known with
        {
            Code = code.Value,
            Probe = isPart ? probe.Value : known.Probe,
        };

    /// <summary>Null where it cannot be read. That must not stop a run, or the saving of its result.</summary>
    private static string? CodeOf(IEnumerable<Checkpoint> model)
    {
        try
        {
            var read = new ModelCode(model);
            return CodeDigest.Of(read) + ArgumentDigest.Of(model, read);
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return null;
        }
    }
}
