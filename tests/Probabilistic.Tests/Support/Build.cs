using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Probabilistic.Tests;

/// <summary>A user's program, compiled and loaded as an assembly of its own, as each deployment is.</summary>
internal static class Build
{
    private const string Usings = """
        using System; using System.Collections.Generic; using System.Linq;
        using Probabilistic; using static Probabilistic.Dsl;

        """;

    public static MetadataReference[] References { get; } =
    [
        .. new[]
        {
            "System.Private.CoreLib",
            "System.Runtime",
            "System.Collections",
            "System.Linq",
            "xunit.assert",
            "Probabilistic",
        }.Select(name => MetadataReference.CreateFromFile(Assembly.Load(name).Location)),
    ];

    /// <summary>The value of the static property <c>App.Model</c>.</summary>
    public static Func<IEnumerable<double>, IEnumerable<Checkpoint>> Model(string source, bool isRelease = true)
    {
        var level = isRelease ? OptimizationLevel.Release : OptimizationLevel.Debug;
        var compilation = CSharpCompilation.Create(
            "App",
            [CSharpSyntaxTree.ParseText(Usings + source, path: "App.cs")],
            References,
            new(OutputKind.DynamicallyLinkedLibrary, optimizationLevel: level)
        );
        using var image = new MemoryStream();
        var emitted = compilation.Emit(image);
        Assert.True(emitted.Success, string.Join('\n', emitted.Diagnostics));
        var property = Assembly.Load(image.ToArray()).GetType("App")!.GetProperty("Model")!;
        return (Func<IEnumerable<double>, IEnumerable<Checkpoint>>)property.GetValue(null)!;
    }
}
